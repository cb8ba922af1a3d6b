"use client";

import { useRouter } from "next/navigation";
import { useEffect } from "react";

/** Loads the page's data again at intervals, while it is in view. */
export function KeepFresh({ everyMs }: { everyMs: number }): null {
  const router = useRouter();
  useEffect(() => {
    const timer = setInterval(() => document.hidden || router.refresh(), everyMs);
    return () => clearInterval(timer);
  }, [router, everyMs]);
  return null;
}
