"use client";

import type { ReactNode } from "react";
import { CatchingUp } from "@/components/changes/catching-up";
import { Pager } from "@/components/data-table/pager";
import { useAddress } from "@/components/data-table/use-address";
import { useViewer } from "@/components/shell/viewer";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { History, TriangleAlert } from "@/components/ui/icons";
import { Section } from "@/components/ui/section";
import { roleCan } from "@/lib/access/operations";
import { timelinePath } from "@/lib/changes/paths";
import type { Timeline } from "@/lib/changes/timeline";
import { MomentLine, type TimelineOf } from "./moment-line";

interface Props {
  of: TimelineOf;
  timeline: Timeline | { problem: string };
}

const nothingYet = "No change of this record has been seen yet.";

/** The latest few changes, on the record's own page. */
export function TimelineSection({ of, timeline }: Props): ReactNode {
  const { role } = useViewer();
  const { resource, key } = of;
  const links = (
    <div className="-mr-2 flex">
      {roleCan(role, "reach.internals") && (
        <ButtonLink
          variant="ghost"
          size="small"
          href={`/activity?${new URLSearchParams({ resource, record: key, action: "viewed" })}`}
        >
          Who viewed it
        </ButtonLink>
      )}
      {"next" in timeline && timeline.next && (
        <ButtonLink variant="ghost" size="small" href={timelinePath(resource, key)}>
          Show all
        </ButtonLink>
      )}
    </div>
  );
  return (
    <Section title="Timeline" actions={links} flush>
      {"problem" in timeline ? (
        <p className="px-4 py-3 text-muted">The timeline could not be shown. {timeline.problem}</p>
      ) : (
        <>
          <Moments of={of} timeline={timeline} />
          {timeline.moments.length === 0 && <p className="px-4 py-3 text-muted">{nothingYet}</p>}
        </>
      )}
    </Section>
  );
}

export function WholeTimeline({ of, timeline }: Props): ReactNode {
  const address = useAddress();
  const page = "problem" in timeline ? undefined : timeline;
  return (
    <>
      <div
        tabIndex={0}
        key={page?.moments[0]?.at}
        aria-busy={address.pending}
        className="relative flex min-h-0 flex-1 flex-col overflow-y-auto -outline-offset-2 aria-busy:opacity-60 md:[&_li]:px-6"
      >
        {page && <Moments of={of} timeline={page} />}
        {page?.moments.length === 0 && <EmptyState icon={History} title={nothingYet} />}
        {"problem" in timeline && (
          <EmptyState icon={TriangleAlert} title="The timeline could not be shown">
            {timeline.problem}
          </EmptyState>
        )}
      </div>
      <Pager address={address} summary="Every change of this record, newest first" next={page?.next} />
    </>
  );
}

function Moments({ of, timeline: { moments, catchingUp } }: { of: TimelineOf; timeline: Timeline }): ReactNode {
  return (
    <>
      {catchingUp && (
        <div className="border-b p-2">
          <CatchingUp />
        </div>
      )}
      <ul aria-label="Changes" className="divide-y">
        {moments.map((moment) => (
          <MomentLine key={moment.change?.id ?? `event ${moment.event?.id}`} of={of} moment={moment} />
        ))}
      </ul>
    </>
  );
}
