import type { ReactNode } from "react";
import { Dialog } from "@/components/ui/dialog";
import { counted } from "@/lib/catalog/words";
import type { Outcome } from "@/lib/engine/outcome";
import { Failures } from "./failures";

export function NotDoneDialog({
  verb,
  outcome,
  onClose,
}: {
  verb: "discarded" | "purged";
  outcome: Outcome;
  onClose: () => void;
}): ReactNode {
  const stopped = outcome.failed.some(({ code }) => code === "stopped");
  const refused = `${counted(outcome.failedCount, verb === "purged" ? "entry" : "record")} could not be ${verb}`;
  return (
    <Dialog title={stopped ? "The purge stopped part-way" : refused} onClose={onClose}>
      <Failures outcome={outcome} onLeave={onClose} />
    </Dialog>
  );
}
