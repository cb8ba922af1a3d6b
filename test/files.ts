import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Current } from "@/lib/core/current";
import { exportRecords } from "@/lib/transfer/export/records";
import { importFile } from "@/lib/transfer/import/import";
import type { ImportOptions } from "@/lib/transfer/import/types";

export async function importText(current: Current, resource: string, text: string, options: ImportOptions = {}) {
  const folder = await mkdtemp(join(tmpdir(), "salvage-"));
  try {
    await writeFile(join(folder, "file.csv"), text);
    return await importFile(current, resource, join(folder, "file.csv"), options);
  } finally {
    await rm(folder, { recursive: true });
  }
}

export async function exportText(current: Current, resource: string) {
  let text = "";
  await exportRecords(current, resource, { format: "csv" }, async (part) => void (text += part));
  return text;
}
