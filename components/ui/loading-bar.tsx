"use client";

import type { ReactNode } from "react";
import { createPortal } from "react-dom";

/** Runs along the top of the window while the next screen loads. */
export function LoadingBar(): ReactNode {
  return createPortal(
    <div role="progressbar" aria-label="Loading" className="fixed inset-x-0 top-0 z-60 h-0.5 overflow-hidden">
      <div className="h-full w-1/3 animate-sweep bg-accent" />
    </div>,
    document.body,
  );
}
