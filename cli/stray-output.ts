import { format } from "node:util";
import { log } from "@/lib/core/log";

const levels = { error: "error", warn: "warn", trace: "warn" } as const;

/** Next.js, next-auth and the job queue print errors to the console, with stack traces, where a log must be JSON lines. */
export function logConsoleErrors(): void {
  for (const [method, level] of Object.entries(levels)) {
    console[method as keyof typeof levels] = (...parts: unknown[]): void => {
      const error = parts.find((part) => part instanceof Error);
      const words = format(...parts.filter((part) => typeof part !== "object"));
      log[level]({ source: "console", error }, words.replace(/^[\s⨯⚠]+/, "") || "an error was printed");
    };
  }
}
