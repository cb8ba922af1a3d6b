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
  const file = await namelessFile();
  try {
    await produce((piece) => file.writeFile(piece));
    const fileName = `${name.replace(/[^\p{L}\p{N}._-]+/gu, "-").slice(0, 100)}-${new Date().toISOString().slice(0, 10)}.${format}`;
    const headers = {
      "content-type": contentTypes[format],
      "content-length": String((await file.stat()).size),
      "content-disposition": `attachment; filename*=UTF-8''${encodeURIComponent(Buffer.from(fileName).toString())}`,
      "cache-control": "no-store",
    };
    return new Response(Readable.toWeb(file.createReadStream({ start: 0 })) as ReadableStream, { headers });
  } catch (error) {
    await file.close();
    throw error;
  }
}
