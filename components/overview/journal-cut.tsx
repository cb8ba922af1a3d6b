import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { can } from "@/lib/access/operations";
import type { Current } from "@/lib/core/current";
import { sizeText } from "@/lib/doctor/size";
import { readJournalSettings } from "@/lib/settings/journal";

/** Tells an admin that the journal's size limit has cut into its retention. */
export async function JournalCutNotice({ current }: { current: Current }): Promise<ReactNode> {
  if (!can(current, "journal.settings")) return null;
  const { lastCut, megabytes } = await readJournalSettings(current);
  if (!lastCut) return null;
  return (
    <Notice
      tone="warning"
      title={`The journal reached its limit of ${sizeText(megabytes * 1e6)}`}
      action={
        <div className="flex gap-2">
          <ButtonLink href="/doctor">See what fills it</ButtonLink>
          <ButtonLink href="/settings">Raise the limit</ButtonLink>
        </div>
      }
    >
      Its oldest changes from outside Salvage were dropped, and cannot be undone. The last of those was made{" "}
      <Time value={lastCut.upTo} />.
    </Notice>
  );
}
