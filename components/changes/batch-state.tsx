import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import type { ChangeBatch } from "@/lib/changes/describe";

export function BatchState({ batch: { undone } }: { batch: Pick<ChangeBatch, "undone"> }): ReactNode {
  return undone && <Badge tone="success">{undone.whole ? "Undone" : "Partly undone"}</Badge>;
}
