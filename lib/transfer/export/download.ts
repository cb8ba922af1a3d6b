import type { FileHandle } from "node:fs/promises";
import { Readable } from "node:stream";
import { namelessFile } from "../nameless-file";
import type { Format, Sink } from "./table";

type Producer = (sink: Sink) => Promise<unknown>;

const contentTypes = {
  csv: "text/csv; charset=utf-8",
  json: "application/json",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

/**
 * Answers with the file that `produce` writes. It passes through a nameless temporary file, so that a slow browser
 * holds no database connection, and a failure is an error instead of a file that looks whole.
 */
export async function download(name: string, format: Format, produce: Producer): Promise<Response> {
  const file = await spool(produce);
  return attachment(name, format, (await file.stat()).size, file.createReadStream({ start: 0 }));
}

/** All that `produce` writes, in a nameless temporary file which the caller closes. */
export async function spool(produce: Producer): Promise<FileHandle> {
  const file = await namelessFile();
  try {
    await produce((piece) => file.writeFile(piece));
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

export function attachment(name: string, format: Format, bytes: number, content: Readable): Response {
  const fileName = `${name.replace(/[^\p{L}\p{N}._-]+/gu, "-").slice(0, 100)}-${new Date().toISOString().slice(0, 10)}.${format}`;
  const headers = {
    "content-type": contentTypes[format],
    "content-length": String(bytes),
    "content-disposition": `attachment; filename*=UTF-8''${encodeURIComponent(Buffer.from(fileName).toString())}`,
    "cache-control": "no-store",
  };
  // By default the stream would read ahead by so many chunks, and not by so many bytes.
  const body = Readable.toWeb(content, { strategy: { highWaterMark: 2 } });
  return new Response(body as ReadableStream, { headers });
}
