"use client";

import { useId, type ReactNode } from "react";
import { Checkbox } from "@/components/ui/input";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { counted } from "@/lib/catalog/words";
import { recordPath } from "@/lib/records/paths";
import { conflictChoices, type OnConflict, type UndoOutcome } from "@/lib/undo/types";

const choices: Record<OnConflict, { label: string; hint: string }> = {
  refuse: { label: "Refuse", hint: "Change nothing while anything is in the way." },
  skip: { label: "Skip", hint: "Leave each such record as it is, and undo the rest." },
  force: { label: "Force", hint: "Overwrite the later edits too." },
};

/** What stands in an undo's way, and who put it there. */
export function ConflictList({ plan, onLeave }: { plan: UndoOutcome; onLeave: () => void }): ReactNode {
  const { conflicts, conflictCount } = plan;
  return (
    <Notice tone="warning" title={counted(conflictCount, "conflict")}>
      <ul aria-label="Conflicts" tabIndex={0} className="flex max-h-44 flex-col gap-1.5 overflow-y-auto">
        {conflicts.map(({ table, key, label, reason, at }, index) => (
          <li key={index}>
            {key === null ? (
              <span className="font-medium">{label}</span>
            ) : (
              <Link href={recordPath(table, key)} onClick={onLeave} className="link">
                {label}
              </Link>
            )}
            : {reason}{" "}
            {at && (
              <span className="text-xs text-muted">
                <Time value={at} absolute="unless-recent" />
              </span>
            )}
          </li>
        ))}
        {conflictCount > conflicts.length && (
          <li className="text-muted">And {(conflictCount - conflicts.length).toLocaleString("en")} more.</li>
        )}
      </ul>
    </Notice>
  );
}

interface Props {
  plan: UndoOutcome;
  chosen: OnConflict;
  onChoose: (choice: OnConflict) => void;
}

export function ConflictChoice({ plan: { conflicts, conflictCount }, chosen, onChoose }: Props): ReactNode {
  const name = useId();
  const forceHelps = chosen === "force" || conflictCount > conflicts.length || conflicts.some((each) => each.forceable);
  return (
    <fieldset className="flex flex-col gap-1.5">
      <legend className="mb-1.5 font-medium">What to do about conflicts</legend>
      {conflictChoices
        .filter((choice) => choice !== "force" || forceHelps)
        .map((choice) => (
          <Checkbox key={choice} type="radio" name={name} checked={choice === chosen} onChange={() => onChoose(choice)}>
            {choices[choice].label}. <span className="text-muted">{choices[choice].hint}</span>
          </Checkbox>
        ))}
    </fieldset>
  );
}
