import type { IncomingMessage, ServerResponse } from "node:http";
import { gzipSync } from "node:zlib";
import compression from "compression";

type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

const level = 4;
const compress = compression({ level }) as Middleware;

const isPage = /^text\/(html|x-component)/;
/** An action's answer does not wait longer than this for the page that follows it. */
const gatherMs = 50;
/** A larger page would hold up other requests for more than a few milliseconds. */
const mostBytesAtOnce = 300_000;
const takesGzip = /(^|,)\s*gzip\s*(,|$)/;

/**
 * Compresses a response. React writes a page in dozens of pieces, and Next.js flushes after each, which would be a
 * trip to a thread and a packet apiece. So a page's pieces are gathered, and most pages leave as one.
 */
export function compressResponse(request: IncomingMessage, response: ServerResponse): void {
  compress(request, response, () => {});
  const { write, end, flushHeaders, flush } = response as ServerResponse & { flush(): void };
  const gathers = (): boolean => isPage.test(String(response.getHeader("content-type")));
  let pieces: Uint8Array[] = [];
  let timer: NodeJS.Timeout | undefined;

  function take(): Buffer {
    clearTimeout(timer);
    timer = undefined;
    const gathered = Buffer.concat(pieces);
    pieces = [];
    return gathered;
  }

  /** To set up a stream for a whole page takes longer than to compress it here. */
  function packed(page: Buffer): Buffer {
    const isFit = !response.headersSent && page.length <= mostBytesAtOnce && !response.hasHeader("content-encoding");
    if (!isFit || !takesGzip.test(request.headers["accept-encoding"] ?? "")) return page;
    const bytes = gzipSync(page, { level });
    response.setHeader("content-encoding", "gzip").setHeader("content-length", bytes.length);
    return bytes;
  }

  Object.assign(response, {
    flushHeaders: () => gathers() || flushHeaders.call(response),
    flush: () => gathers() || flush.call(response),
    write(piece: string | Uint8Array, ...rest: unknown[]): boolean {
      if (!gathers()) return Reflect.apply(write, response, [piece, ...rest]);
      pieces.push(Buffer.from(piece));
      timer ??= setTimeout(() => (Reflect.apply(write, response, [take()]), flush.call(response)), gatherMs);
      return true;
    },
    end(...given: unknown[]): ServerResponse {
      if (pieces.length === 0) return Reflect.apply(end, response, given);
      if (given[0] === undefined) return Reflect.apply(end, response, [packed(take())]);
      Reflect.apply(write, response, [take()]);
      return Reflect.apply(end, response, given);
    },
  });
}
