"use client";

import { ThemeProvider } from "next-themes";
import { useEffect, type CSSProperties, type ReactNode } from "react";
import { Toaster } from "sonner";
import { toastOffset } from "@/components/ui/toast-offset";
import { Navigation } from "./navigation";

const toastClasses = {
  toast: "floating flex w-full items-center gap-2.5 px-3.5 py-3 font-sans text-sm text-ink",
  content: "min-w-0 flex-1 wrap-anywhere",
  title: "font-medium",
  description: "text-muted!",
  icon: "relative size-5 shrink-0",
  success: "[&_[data-icon]]:text-success",
  warning: "[&_[data-icon]]:text-warning",
  actionButton: "h-7 shrink-0 rounded-md border border-line-strong px-2.5 font-medium hover:bg-hover",
};

export function Providers({ nonce, children }: { nonce?: string; children: ReactNode }): ReactNode {
  // For users who have not chosen a time zone.
  useEffect(() => {
    const zone = encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone);
    document.cookie = `salvage-time-zone=${zone}; path=/; max-age=31536000; samesite=lax`;
  }, []);
  // Tells a program that drives the browser that the page's buttons work now.
  useEffect(() => document.documentElement.setAttribute("data-ready", ""), []);

  return (
    <ThemeProvider attribute="class" nonce={nonce}>
      <Navigation />
      {children}
      <Toaster
        position="bottom-center"
        expand
        style={{ "--width": "26rem" } as CSSProperties}
        offset={{ bottom: toastOffset(56) }}
        mobileOffset={{ bottom: toastOffset(16) }}
        toastOptions={{ unstyled: true, classNames: toastClasses }}
      />
    </ThemeProvider>
  );
}
