import { unstable_rethrow } from "next/navigation";
import type { Result } from "@/lib/core/result";

/** Awaits a server action, and turns a lost connection into a failure like any other. */
export async function attempt<Value>(call: Promise<Result<Value>>): Promise<Result<Value>> {
  try {
    return await call;
  } catch (error) {
    unstable_rethrow(error);
    return { ok: false, message: "Salvage did not answer. Reload the page to see whether the change was made." };
  }
}
