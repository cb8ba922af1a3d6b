import type { ReactNode } from "react";
import { Person } from "@/components/activity/person";
import { RestoreAloneButton, RestoreButton } from "@/components/bin/entry-buttons";
import { ButtonLink } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { entryPath } from "@/lib/records/paths";
import type { RecordDetail } from "@/lib/records/record";

/** Who discarded a record and when, with the way back. */
export function InBinNotice({ record: { resource, key, label, discarded, bin } }: { record: RecordDetail }): ReactNode {
  const { one } = resource.noun;
  const title = discarded
    ? `This ${one} is in the bin`
    : `This ${one} goes with ${bin?.entry?.label ?? "a record"}, which is in the bin`;
  if (!bin?.entry) return <Notice title={title}>A manager can restore it.</Notice>;
  const { entry, own } = bin;
  return (
    <Notice
      title={title}
      action={
        <div className="flex max-w-full flex-wrap gap-2">
          {resource.may.seeBin && <ButtonLink href={entryPath(entry.id)}>Show in the bin</ButtonLink>}
          {!own && discarded && (
            <RestoreAloneButton table={resource.name} recordKey={key} label={label}>
              Restore just this {one}
            </RestoreAloneButton>
          )}
          <RestoreButton
            variant="primary"
            tables={[entry.table]}
            entries={{ selection: { entries: [entry.id] }, label: entry.label }}
          >
            <span className="truncate">{own ? "Restore" : `Restore ${entry.label}`}</span>
          </RestoreButton>
        </div>
      }
    >
      <Person actor={entry.actor} reported={entry.captured !== null} /> discarded {own ? "it" : entry.label}{" "}
      <Time value={entry.discardedAt} />
      {!own && discarded && `, and this ${one} went with it`}. {entry.reason && `Reason: ${entry.reason}`}
    </Notice>
  );
}
