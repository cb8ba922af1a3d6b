"use client";

import { useState, type ReactNode } from "react";
import { toast } from "sonner";
import { setJournalLimits } from "@/app/(dashboard)/settings/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionForm } from "@/components/ui/action-form";
import { Dialog } from "@/components/ui/dialog";
import { Fact, Facts } from "@/components/ui/facts";
import { TextField } from "@/components/ui/field";
import { Section } from "@/components/ui/section";
import { counted } from "@/lib/catalog/words";
import type { Result } from "@/lib/core/result";
import { sizeText } from "@/lib/doctor/size";
import type { JournalLimits as Limits, JournalSettings, Loss } from "@/lib/settings/journal";

export function JournalLimits({ days, megabytes, eventDays, bytes }: JournalSettings): ReactNode {
  const { readOnly } = useViewer();
  const [asking, setAsking] = useState<{ limits: Limits; loss: Loss }>();

  async function save(limits: Limits, confirmed: boolean): Promise<Result<void>> {
    const result = await setJournalLimits({ ...limits, confirmed });
    if (result.ok) {
      setAsking(undefined);
      toast.success("Saved the journal's limits.");
      return result;
    }
    const loss = result.details?.loss as Loss | undefined;
    if (!loss) return result;
    setAsking({ limits, loss });
    return { ok: true, value: undefined };
  }

  // The browser is given no bounds, so that a number beyond any of them gets the server's words.
  const number = { type: "number", step: "any", disabled: readOnly };
  return (
    <Section
      title="Journal"
      description="How far back changes can be undone. Changes of records under a legal hold always stay."
    >
      <ActionForm action={(form) => save(limitsIn(form), false)} submit="Set the limits" disabled={readOnly}>
        <div className="grid gap-4 sm:grid-cols-2">
          <TextField
            label="Days to keep changes"
            name="days"
            hint="For inserts and updates made outside Salvage."
            defaultValue={days}
            required
            {...number}
          />
          <TextField
            label="Size limit in MB"
            name="megabytes"
            hint={`Past it, the oldest of those go first. They take ${sizeText(bytes)} now.`}
            defaultValue={megabytes}
            required
            {...number}
          />
          <TextField
            label="Days to keep events"
            name="eventDays"
            hint="For the audit log, and for changes made in Salvage."
            placeholder="For ever"
            defaultValue={eventDays ?? undefined}
            {...number}
          />
        </div>
      </ActionForm>
      {asking && (
        <Dialog
          title="These limits drop part of the journal"
          description="About this much goes within the hour, in whole batches. It cannot be brought back."
          onClose={() => setAsking(undefined)}
        >
          <Lost {...asking.loss} />
          <ActionForm action={() => save(asking.limits, true)} submit="Set the limits and drop it" danger />
        </Dialog>
      )}
    </Section>
  );
}

function limitsIn({ days, megabytes, eventDays }: Record<string, string>): Limits {
  return { days: Number(days), megabytes: Number(megabytes), eventDays: eventDays ? Number(eventDays) : null };
}

function Lost({ tables, events, bytes }: Loss): ReactNode {
  return (
    <Facts>
      {Object.entries(tables).map(([table, count]) => (
        <Fact key={table} label={table}>
          {counted(count, "change")}
        </Fact>
      ))}
      {events > 0 && <Fact label="Audit log">{counted(events, "event")}</Fact>}
      {bytes > 0 && <Fact label="By the size limit">The oldest {sizeText(bytes)} of changes</Fact>}
    </Facts>
  );
}
