"use client";

import { useState, type ReactNode } from "react";
import { Actor } from "@/components/activity/actor";
import { Differences } from "@/components/activity/differences";
import { EventLine } from "@/components/activity/event-line";
import { Line, lineButton } from "@/components/activity/line";
import { Badge } from "@/components/ui/badge";
import { Button, ButtonLink } from "@/components/ui/button";
import { batchPath } from "@/lib/changes/paths";
import type { Moment, TimelineChange } from "@/lib/changes/timeline";
import { PastRecordDialog } from "./past-record-dialog";

export interface TimelineOf {
  resource: string;
  key: string;
  label: string;
  mayRevert: boolean;
}

export function MomentLine({ of, moment }: { of: TimelineOf; moment: Moment }): ReactNode {
  const [looking, setLooking] = useState(false);
  const { at, change, event, ofAnother } = moment;
  const marks = (
    <>
      {change?.derived && <Badge className="ml-1.5">by a trigger</Badge>}
      {ofAnother && <Badge className="ml-1.5">another record had this key</Badge>}
    </>
  );
  if (!change) return <EventLine event={event} of={{ ...of, mayRevert: false }} marks={marks} />;

  const { differences, listed, kind } = change;
  const buttons = (
    <>
      {kind === "update" && !ofAnother && (
        <Button {...lineButton} onClick={() => setLooking(true)}>
          As it was before
        </Button>
      )}
      {listed && (
        <ButtonLink {...lineButton} href={batchPath(change.batch)}>
          Batch {change.batch}
        </ButtonLink>
      )}
      {looking && <PastRecordDialog of={of} change={change} onClose={() => setLooking(false)} />}
    </>
  );
  if (event) {
    const mayRevert = of.mayRevert && !ofAnother && !change.derived;
    return <EventLine event={{ ...event, differences }} of={{ ...of, mayRevert }} {...{ marks, buttons }} />;
  }
  return (
    <Line actor={<Actor {...change} />} did={verbOf(change)} reason={change.reason} {...{ at, marks, buttons }}>
      {differences.length > 0 && <Differences differences={differences} />}
    </Line>
  );
}

function verbOf({ kind, action }: TimelineChange): string {
  if (kind === "return") return "restored it";
  if (kind === "insert") return action ? "created it" : "inserted it";
  return action === "undo" ? "undid changes to it" : "updated it";
}
