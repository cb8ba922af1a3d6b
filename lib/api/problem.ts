import { STATUS_CODES } from "node:http";
import { log } from "@/lib/core/log";
import { isRefusal, type RefusalCode } from "@/lib/core/refusal";
import { translated } from "@/lib/door/translate";

export interface Answer {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

/** A failure of the request as HTTP sees it, before any operation runs. */
export class Problem extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

const statuses: Record<RefusalCode, number> = {
  invalid: 422,
  "not-found": 404,
  forbidden: 403,
  "needs-approval": 403,
  conflict: 409,
  changed: 409,
  "read-only": 503,
  busy: 503,
  timeout: 503,
  unavailable: 503,
  config: 500,
};

/** Any error as RFC 9457 describes it. */
export function problemOf(thrown: unknown, requestId: string): Answer {
  const error = translated(thrown);
  const described = (status: number, code: string, detail: string, more?: object): string =>
    JSON.stringify({ type: "about:blank", title: STATUS_CODES[status], status, code, detail, requestId, ...more });

  if (error instanceof Problem)
    return { status: error.status, body: described(error.status, error.code, error.message), headers: error.headers };
  if (isRefusal(error)) {
    const status = statuses[error.code];
    const { fields, obstacle } = error.details;
    const headers = status === 503 ? { "retry-after": error.code === "read-only" ? "60" : "2" } : undefined;
    return { status, body: described(status, error.code, error.message, { fields, obstacle }), headers };
  }
  log.error({ requestId, error }, "request failed");
  return {
    status: 500,
    body: described(500, "failed", "Something went wrong. The server's log has the cause, under this request id."),
  };
}
