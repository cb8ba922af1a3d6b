import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished, vi } from "vitest";

/** A webhook receiver on loopback. `answer` is told how many requests came before. */
export async function startReceiver(
  answer: (response: ServerResponse, earlier: number) => unknown = (response) => response.end(),
) {
  const received: { path: string; headers; body: string }[] = [];
  const server = createServer(async (request, response) => {
    answer(response, received.push({ path: request.url, headers: request.headers, body: await text(request) }) - 1);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    received,
    until: (count: number) => vi.waitUntil(() => received.length >= count, 60_000),
  };
}
