import { request as http } from "node:http";
import { request as https } from "node:https";
import { Webhook } from "standardwebhooks";
import { objectionTo, publicLookup } from "./destination";

export interface Message {
  /** The same on every attempt, so that a receiver can drop a repeat. */
  id: string;
  url: string;
  secret: string;
  body: string;
}

export interface Attempt {
  status?: number;
  /** Absent when the receiver took the message. */
  error?: string;
  retryAfterSeconds?: number;
}

/** Posts one message, signed by the Standard Webhooks specification. It follows no redirect and reads no answer. */
export function send({ id, url, secret, body }: Message, allowPrivate: boolean, timeoutMs = 15_000): Promise<Attempt> {
  const objection = objectionTo(url, allowPrivate);
  if (objection) return Promise.resolve({ error: objection });

  const now = new Date();
  const headers = {
    "content-type": "application/json",
    "user-agent": "Salvage",
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
    "webhook-signature": new Webhook(secret).sign(id, now, body),
  };
  const signal = AbortSignal.timeout(timeoutMs);
  const options = { method: "POST", headers, signal, agent: false, lookup: allowPrivate ? undefined : publicLookup };

  return new Promise((resolve) => {
    (new URL(url).protocol === "https:" ? https : http)(url, options, (response) => {
      const status = response.statusCode ?? 0;
      response.destroy();
      if (status >= 200 && status < 300) return resolve({ status });
      const error =
        status >= 300 && status < 400 ? "It redirects, and redirects are not followed." : `It answered ${status}.`;
      resolve({ status, error, retryAfterSeconds: secondsUntil(response.headers["retry-after"]) });
    })
      .on("error", ({ message, code }: NodeJS.ErrnoException) => {
        resolve({ error: signal.aborted ? `No answer came in ${timeoutMs / 1000} seconds.` : message || `${code}` });
      })
      .end(body);
  });
}

function secondsUntil(retryAfter = ""): number | undefined {
  const seconds = /^\d+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - Date.now()) / 1000;
  return seconds > 0 ? Math.min(Math.ceil(seconds), 86_400) : undefined;
}
