"use client";

import { useEffect, useState } from "react";
import type { Result } from "@/lib/core/result";

const pauseMs = 120;

export interface Lookup<Value> {
  /** The last answer, which stays while the next one loads. */
  value?: Value;
  problem?: string;
  loading: boolean;
}

/** Asks a route handler once typing pauses. Not a server action, because those wait for each other. */
export function useLookup<Value>(url: string | false): Lookup<Value> {
  const [answer, setAnswer] = useState<{ url: string; result: Result<Value> }>();

  useEffect(() => {
    if (!url) return;
    const abort = new AbortController();
    const timer = setTimeout(async () => {
      const result = await fetchResult<Value>(url, abort.signal);
      if (!abort.signal.aborted) setAnswer({ url, result });
    }, pauseMs);
    return () => {
      clearTimeout(timer);
      abort.abort();
    };
  }, [url]);

  if (!url) return { loading: false };
  const loading = answer?.url !== url;
  if (!answer) return { loading };
  return answer.result.ok ? { value: answer.result.value, loading } : { problem: answer.result.message, loading };
}

export async function fetchResult<Value>(url: string, signal?: AbortSignal): Promise<Result<Value>> {
  try {
    return await (await fetch(url, { signal })).json();
  } catch {
    return { ok: false, message: "Salvage did not answer. Check your connection." };
  }
}
