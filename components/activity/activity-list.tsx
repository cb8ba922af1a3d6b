"use client";

import type { ReactNode } from "react";
import { DayRange } from "@/components/data-table/day-range";
import { ExportMenu } from "@/components/data-table/export-menu";
import { Pager } from "@/components/data-table/pager";
import { ParamSelect } from "@/components/data-table/param-select";
import { ResourceSelect } from "@/components/data-table/resource-select";
import { Toolbar } from "@/components/data-table/toolbar";
import { useAddress } from "@/components/data-table/use-address";
import { useViewer } from "@/components/shell/viewer";
import { Button, ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { History, TriangleAlert, Cross } from "@/components/ui/icons";
import { roleCan } from "@/lib/access/operations";
import type { ActivityPage } from "@/lib/activity/activity";
import { capitalised } from "@/lib/catalog/words";
import type { ActivityFilter } from "@/lib/journal/filter";
import { activityExportPath } from "@/lib/transfer/paths";
import { EventLine } from "./event-line";
import { useActorChoices } from "./person";

interface Props {
  list: ActivityPage | { problem: string };
  filter: ActivityFilter;
  actors: string[];
  actions: string[];
}

export function ActivityList({ list, filter, actors, actions }: Props): ReactNode {
  const { resource, record } = filter;
  const address = useAddress();
  const { role } = useViewer();
  const actorChoices = useActorChoices(actors);
  const mayRevert = roleCan(role, "records.update");
  const of = resource && record !== undefined ? { resource, key: record, mayRevert } : undefined;
  const page = "problem" in list ? undefined : list;
  const showAll = address.params.size > 0 && <ButtonLink href="/activity">Show all activity</ButtonLink>;
  const whose = of ? "The history of one record" : roleCan(role, "reach.others") ? "What everyone did" : "What you did";

  return (
    <>
      <Toolbar>
        {of ? (
          <Button aria-label="Remove the filter: one record" onClick={() => address.change({ record: undefined })}>
            <span className="truncate">
              {resource} {record}
            </span>
            <Cross />
          </Button>
        ) : (
          <ResourceSelect address={address} />
        )}
        <ParamSelect address={address} param="actor" label="Actor" any="By anyone" choices={actorChoices} />
        <ParamSelect
          address={address}
          param="action"
          label="Action"
          any="Any change"
          choices={actions.map((action) => [action, capitalised(action)])}
        />
        <DayRange address={address} />
        <div className="ml-auto">
          <ExportMenu path={(format) => activityExportPath(format, filter)} />
        </div>
      </Toolbar>
      <div
        tabIndex={0}
        key={page?.events[0]?.id}
        aria-busy={address.pending}
        className="relative flex min-h-0 flex-1 flex-col overflow-y-auto -outline-offset-2 aria-busy:opacity-60"
      >
        {"problem" in list && (
          <EmptyState icon={TriangleAlert} title="The activity could not be shown" action={showAll}>
            {list.problem}
          </EmptyState>
        )}
        {page?.events.length === 0 && (
          <EmptyState icon={History} title="No activity here" action={showAll}>
            Every change made through Salvage shows here, with who made it and why.
          </EmptyState>
        )}
        <ul aria-label="Events" className="divide-y md:*:px-6">
          {page?.events.map((event) => (
            <EventLine key={event.id} event={event} of={of} />
          ))}
        </ul>
      </div>
      <Pager address={address} summary={`${whose}, newest first`} next={page?.next} previous={page?.previous} />
    </>
  );
}
