import type { IncomingMessage, ServerResponse } from "node:http";
import compression from "compression";

type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

const compress = compression({ level: 4 }) as Middleware;

const isPage = /^text\/(html|x-component)/;
/** An action's answer does not wait longer than this for the page that follows it. */
const gatherMs = 50;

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
      if (given[0] === undefined) return Reflect.apply(end, response, [take()]);
      Reflect.apply(write, response, [take()]);
      return Reflect.apply(end, response, given);
    },
  });
}
