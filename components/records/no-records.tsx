import type { ReactNode } from "react";
import { MatchInBin } from "@/components/bin/match-in-bin";
import type { Address } from "@/components/data-table/use-address";
import { useViewer } from "@/components/shell/viewer";
import { Button, ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { Inbox, SearchX, TriangleAlert } from "@/components/ui/icons";
import { roleCan } from "@/lib/access/operations";
import { resourcePath } from "@/lib/records/paths";
import type { ResourceView } from "@/lib/records/types";

interface Props {
  resource: ResourceView;
  address: Address;
  problem?: string;
  /** There is a search or a filter. */
  narrowed: boolean;
}

/** Why a list has no rows, and what to do next. */
export function NoRecords({ resource: { name, noun, may }, address, problem, narrowed }: Props): ReactNode {
  const { role } = useViewer();
  const showAll = <ButtonLink href={resourcePath(name)}>Show all {noun.many}</ButtonLink>;
  if (problem) {
    return (
      <EmptyState icon={TriangleAlert} title="This list could not be shown" action={showAll}>
        <p role="alert">{problem}</p>
      </EmptyState>
    );
  }
  if (address.params.has("after") || address.params.has("before")) {
    return (
      <EmptyState
        icon={Inbox}
        title="Nothing is left on this page"
        action={<Button onClick={() => address.change({})}>Go to the first page</Button>}
      />
    );
  }
  if (narrowed) {
    const search = address.params.get("q")?.trim() ?? "";
    const inBin = may.seeBin && (
      <ButtonLink href={resourcePath(name, { tab: "discarded", q: search })}>Look among the discarded</ButtonLink>
    );
    return (
      <EmptyState
        icon={SearchX}
        title={`No ${noun.many} match`}
        action={
          <>
            {showAll}
            {inBin}
          </>
        }
      >
        Try other words, or fewer filters.
        {may.seeBin && search && <MatchInBin resource={name} contains={search} />}
      </EmptyState>
    );
  }
  return (
    <EmptyState icon={Inbox} title={`No ${noun.many} here`}>
      {!roleCan(role, "reach.others") && "You see those that you own, or that someone shared with you. "}
      {may.create ? `Add one with “New ${noun.one}”.` : "They will show as soon as there are any."}
    </EmptyState>
  );
}
