"use client";

import { useRouter } from "next/navigation";
import { useEffect, type ReactNode } from "react";
import { Notice } from "@/components/ui/notice";

const refreshMs = 3000;

/** Reads its page again until the worker has sorted the backlog. */
export function CatchingUp(): ReactNode {
  const router = useRouter();
  useEffect(() => {
    const timer = setInterval(() => router.refresh(), refreshMs);
    return () => clearInterval(timer);
  }, [router]);
  return <Notice>Salvage is catching up on the latest outside changes. They are safe, and will show here soon.</Notice>;
}
