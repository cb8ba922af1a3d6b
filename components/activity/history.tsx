"use client";

import type { ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { ButtonLink } from "@/components/ui/button";
import { Section } from "@/components/ui/section";
import { roleCan } from "@/lib/access/operations";
import type { ActivityPage } from "@/lib/activity/activity";
import { EventLine } from "./event-line";

interface Props {
  resource: string;
  recordKey: string;
  history: ActivityPage;
  mayRevert: boolean;
}

export function History({ resource, recordKey: key, history, mayRevert }: Props): ReactNode {
  const { role } = useViewer();
  const path = `/activity?${new URLSearchParams({ resource, record: key })}`;
  const links = (
    <div className="-mr-2 flex">
      {roleCan(role, "reach.internals") && (
        <ButtonLink variant="ghost" size="small" href={`${path}&action=viewed`}>
          Who viewed it
        </ButtonLink>
      )}
      {history.next && (
        <ButtonLink variant="ghost" size="small" href={path}>
          Show all
        </ButtonLink>
      )}
    </div>
  );
  return (
    <Section title="History" actions={links} flush>
      {history.events.length === 0 && (
        <p className="px-4 py-3 text-muted">No change has been made through Salvage yet.</p>
      )}
      <ul className="divide-y">
        {history.events.map((event) => (
          <EventLine key={event.id} event={event} of={{ resource, key, mayRevert }} />
        ))}
      </ul>
    </Section>
  );
}
