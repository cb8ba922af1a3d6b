"use client";

import type { ReactNode } from "react";
import { toast } from "sonner";
import { IconButton } from "./button";
import { Copy } from "./icons";

export function CopyButton({ text, label = "Copy" }: { text: string; label?: string }): ReactNode {
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      toast.success("Copied.");
    } catch {
      toast.warning("The browser did not allow copying. Select the text and copy it yourself.");
    }
  }

  return (
    <IconButton label={label} onClick={copy}>
      <Copy />
    </IconButton>
  );
}
