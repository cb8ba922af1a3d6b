import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Current } from "@/lib/core/current";
import { exportRecords } from "@/lib/transfer/export/records";
import type { Format, Sink } from "@/lib/transfer/export/table";
import { importFile } from "@/lib/transfer/import/import";
import type { ImportOptions } from "@/lib/transfer/import/types";

export async function importText(
  current: Current,
  resource: string,
  text: string | Buffer,
  options: ImportOptions = {},
) {
  const folder = await mkdtemp(join(tmpdir(), "salvage-"));
  try {
    await writeFile(join(folder, "upload"), text);
    return await importFile(current, resource, join(folder, "upload"), options);
  } finally {
    await rm(folder, { recursive: true });
  }
}

export async function exportText(current: Current, resource: string) {
  return (await exportBytes(current, resource, "csv")).toString();
}

export function exportBytes(current: Current, resource: string, format: Format) {
  return written((sink) => exportRecords(current, resource, { format }, sink));
}

export async function written(write: (sink: Sink) => Promise<unknown>) {
  const pieces: Buffer[] = [];
  await write(async (piece) => pieces.push(Buffer.from(piece)));
  return Buffer.concat(pieces);
}
