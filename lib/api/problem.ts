import { STATUS_CODES } from "node:http";
import { log } from "@/lib/core/log";
import { isRefusal, type RefusalCode } from "@/lib/core/refusal";
import { translated } from "@/lib/door/translate";

export interface Answer {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

/** A failure of the request as HTTP sees it. */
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
  const answer = ({ status, code, message: detail, headers }: Problem, more?: object): Answer => {
    const body = { type: "about:blank", title: STATUS_CODES[status], status, code, detail, requestId, ...more };
    return { status, body: JSON.stringify(body), headers };
  };

  if (error instanceof Problem) return answer(error);
  if (isRefusal(error)) {
    const status = statuses[error.code];
    const { fields, obstacle } = error.details;
    const headers = status === 503 ? { "retry-after": error.code === "read-only" ? "60" : "2" } : undefined;
    return answer(new Problem(status, error.code, error.message, headers), { fields, obstacle });
  }
  log.error({ requestId, error }, "request failed");
  const detail = "Something went wrong. The server's log has the cause, under this request id.";
  return answer(new Problem(500, "failed", detail));
}
