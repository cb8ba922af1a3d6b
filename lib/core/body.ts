import { Readable } from "node:stream";
import type { ReadableStream } from "node:stream/web";

const largestBody = 4_000_000;

export function streamOf({ body }: Request): Readable {
  return body ? Readable.fromWeb(body as ReadableStream) : Readable.from([]);
}

/** A request's whole body, or null as soon as it is known to be over 4 MB. */
export async function readBody(request: Request): Promise<Buffer | null> {
  if (Number(request.headers.get("content-length")) > largestBody) return null;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of streamOf(request).iterator({ destroyOnReturn: false })) {
    if ((size += chunk.length) > largestBody) return null;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
