"use client";

import type { ReactNode } from "react";
import { decide } from "@/app/(dashboard)/approvals/actions";
import { Person } from "@/components/activity/person";
import { useBin } from "@/components/bin/bin-context";
import { ChangeButton } from "@/components/shell/change-button";
import { countsInWords, sumOf, useResources } from "@/components/shell/resources";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { Badge } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import type { Approval } from "@/lib/approvals/approvals";
import { capitalised, counted } from "@/lib/catalog/words";
import { entryPath, recordPath } from "@/lib/records/paths";

const tones = { waiting: "warning", approved: "success", declined: "neutral" } as const;
const entryNoun = { one: "entry", many: "entries" };

export function ApprovalList({ approvals }: { approvals: Approval[] }): ReactNode {
  return (
    <ul className="divide-y">
      {approvals.map((approval) => (
        <Request key={approval.id} approval={approval} />
      ))}
    </ul>
  );
}

function Request({ approval }: { approval: Approval }): ReactNode {
  const resources = useResources();
  const bin = useBin();
  const { plan, state, own, reason, decidedBy } = approval;
  const resource = resources.find(({ name }) => name === plan.resource);
  const noun = plan.resource ? (resource?.noun ?? { one: "record", many: "records" }) : entryNoun;
  const isUndo = plan.action === "undo";
  const label = isUndo ? `changes to ${counted(sumOf(plan.rows), "row")}` : counted(plan.records, noun);
  // A request holds only its first few keys, so a larger one is made again from its list. An undo always is.
  const whole = !isUndo && plan.first.length === plan.records;
  const besides = isUndo ? "overwrites later edits of" : "cuts the links of";
  const carryOut = (): void =>
    resource
      ? bin.discard({ resource, selection: { keys: plan.first }, label })
      : bin.purge({ selection: { entries: plan.first }, label });

  return (
    <li className="flex flex-wrap items-start gap-x-4 gap-y-2 px-4 py-3 wrap-anywhere">
      <div className="min-w-0 flex-1 basis-64">
        <p className="font-medium">
          {capitalised(plan.action)} {label}{" "}
          <Badge tone={tones[state]} className="ml-1">
            {state}
          </Badge>
        </p>
        <p>
          It {isUndo ? "changes" : "takes"} {countsInWords(plan.rows, resources)}
          {sumOf(plan.cut) > 0 && `, and ${besides} ${countsInWords(plan.cut, resources)}`}.
        </p>
        {!isUndo && (
          <p className="flex flex-wrap gap-x-3">
            {plan.first.map((key) => (
              <Link key={key} href={plan.resource ? recordPath(plan.resource, key) : entryPath(key)} className="link">
                {capitalised(noun.one)} {key}
              </Link>
            ))}
            {!whole && (
              <span className="text-muted">and {(plan.records - plan.first.length).toLocaleString("en")} more</span>
            )}
          </p>
        )}
        <p className="mt-1 text-muted">
          {own ? "You" : <Person actor={approval.requestedBy} />} asked <Time value={approval.requestedAt} />
          {reason && `: “${reason}”`}.{" "}
          {decidedBy && (
            <>
              <Person actor={decidedBy} />
              {` ${state} it. `}
            </>
          )}
          {own && state === "approved" && !whole && `Make the same ${plan.action} again, and it goes through.`}
        </p>
      </div>
      {state === "waiting" && !own && <Decision id={approval.id} />}
      {state === "approved" && own && whole && (
        <ChangeButton size="small" variant="primary" onClick={carryOut}>
          Carry it out
        </ChangeButton>
      )}
    </li>
  );
}

function Decision({ id }: { id: string }): ReactNode {
  const { readOnly } = useViewer();
  return (
    <div className="flex gap-2">
      <ActionButton
        size="small"
        disabled={readOnly}
        action={() => decide({ id, decision: "declined" })}
        done="Declined the request."
      >
        Decline
      </ActionButton>
      <ActionButton
        size="small"
        variant="primary"
        disabled={readOnly}
        action={() => decide({ id, decision: "approved" })}
        done="Approved. They can now carry it out."
      >
        Approve
      </ActionButton>
    </div>
  );
}
