import type { ReactNode } from "react";
import { Notice } from "@/components/ui/notice";

export function CatchingUp(): ReactNode {
  return <Notice>Salvage is catching up on the latest outside changes. They are safe, and will show here soon.</Notice>;
}
