"use client";

import { useState, type ReactNode } from "react";
import { previewPurge, setNightlyPurge } from "@/app/(dashboard)/settings/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { ActionForm } from "@/components/ui/action-form";
import { Badge } from "@/components/ui/badge";
import { Dialog } from "@/components/ui/dialog";
import { Fact, Facts } from "@/components/ui/facts";
import { Link } from "@/components/ui/link";
import { Section } from "@/components/ui/section";
import { Time } from "@/components/ui/time";
import { counted } from "@/lib/catalog/words";
import type { Setting } from "@/lib/config/settings";
import type { PurgePreview } from "@/lib/jobs/nightly-purge";
import { entryPath } from "@/lib/records/paths";

export function NightlyPurge({ on, lastRun }: Setting<"nightlyPurge">): ReactNode {
  const { readOnly } = useViewer();
  const [preview, setPreview] = useState<PurgePreview>();
  const close = (): void => setPreview(undefined);
  return (
    <Section
      title="Nightly purge"
      description="At 03:00 UTC, permanently deletes the entries whose retention has run out."
      actions={<Badge tone={on ? "success" : "neutral"}>{on ? "On" : "Off"}</Badge>}
    >
      <p>
        {lastRun ? (
          <LastRun {...lastRun} />
        ) : on ? (
          "It has not run yet."
        ) : (
          "Nothing is purged on a schedule until you switch this on."
        )}
      </p>
      <div className="flex flex-wrap gap-2">
        <ActionButton action={() => previewPurge()} onDone={setPreview}>
          {on ? "Preview" : "Preview and switch on"}
        </ActionButton>
        {on && (
          <ActionButton
            disabled={readOnly}
            action={() => setNightlyPurge({ on: false })}
            done="Switched the nightly purge off."
          >
            Switch off
          </ActionButton>
        )}
      </div>
      {preview && (
        <Dialog
          title={
            preview.entries === 0
              ? "No entry is due now"
              : `${counted(preview.entries, "entry")} would be purged tonight`
          }
          description="Each night it takes whatever has come due, in every tenant. That cannot be undone."
          onClose={close}
        >
          <Facts>
            {Object.entries(preview.rows).map(([table, count]) => (
              <Fact key={table} label={table}>
                {counted(count, "row")}
              </Fact>
            ))}
          </Facts>
          {preview.skipped > 0 && <p>{counted(preview.skipped, "entry")} would be skipped.</p>}
          {!on && (
            <ActionForm
              action={() => setNightlyPurge({ on: true, previewed: preview.entries })}
              submit="Purge every night"
              done="Switched the nightly purge on."
              onDone={close}
              disabled={readOnly}
              danger
            />
          )}
        </Dialog>
      )}
    </Section>
  );
}

function LastRun({ at, purged, skipped, entries, error }: NonNullable<Setting<"nightlyPurge">["lastRun"]>): ReactNode {
  return (
    <>
      Last run <Time value={at} />: purged {counted(purged, "entry")}
      {error ? `, and did not finish. ${error}` : `, skipped ${skipped.toLocaleString("en")}.`}
      {entries.map((id) => (
        <Link key={id} href={entryPath(id)} className="ml-2 text-accent underline">
          Entry {id}
        </Link>
      ))}
    </>
  );
}
