import type { ReactNode } from "react";
import { ActionForm } from "@/components/ui/action-form";
import { Dialog } from "@/components/ui/dialog";
import { Fact, Facts } from "@/components/ui/facts";
import { counted } from "@/lib/catalog/words";
import type { Result } from "@/lib/core/result";
import type { Shortening } from "@/lib/settings/shortening";

interface Props {
  shortening: Shortening;
  confirm: () => Promise<Result<void>>;
  onClose: () => void;
}

export function ShorteningDialog({ shortening, confirm, onClose }: Props): ReactNode {
  const { from, to, entries, tables, nightlyPurge } = shortening;
  return (
    <Dialog
      title={entries === 0 ? "No entry would fall due at once" : `${counted(entries, "entry")} would fall due at once`}
      description={`Retention goes from ${counted(from, "day")} to ${counted(to, "day")}, also for what is in the bin now.`}
      onClose={onClose}
    >
      {entries > 0 && (
        <Facts>
          {Object.entries(tables).map(([table, count]) => (
            <Fact key={table} label={table}>
              {counted(count, "entry")}
            </Fact>
          ))}
        </Facts>
      )}
      <p>
        {nightlyPurge
          ? "The nightly purge is on, and permanently deletes what is due at 03:00 UTC."
          : "The nightly purge is off. What is due stays in the bin until someone purges it."}
      </p>
      <ActionForm action={confirm} submit={`Shorten to ${counted(to, "day")}`} danger />
    </Dialog>
  );
}
