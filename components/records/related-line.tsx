import type { ReactNode } from "react";
import { formatTotal } from "@/components/data-table/total";
import { ChangeLink } from "@/components/shell/change-button";
import { ButtonLink } from "@/components/ui/button";
import { Plus } from "@/components/ui/icons";
import { resourcePath } from "@/lib/records/paths";
import type { Related } from "@/lib/records/related";
import { AddToJoin } from "./add-to-join";

interface Props {
  related: Related;
  /** The record is kept, so that others may be made to refer to it. */
  mayAdd: boolean;
}

/** A relation of which no rows are shown. */
export function RelatedLine({ related, mayAdd }: Props): ReactNode {
  const reason = related.join?.readOnlyReason;
  return (
    <li className="flex min-h-10 items-center gap-3 px-4">
      <span className="mr-auto min-w-0 py-1.5 wrap-anywhere">
        {related.label}
        {reason && <span className="block text-xs text-muted">{whyFixed(related)}</span>}
      </span>
      <RelatedLinks {...{ related, mayAdd }} />
    </li>
  );
}

export function whyFixed({ join, resource }: Related): string | undefined {
  return join?.readOnlyReason ? `The table ${resource.name} cannot be changed here. ${join.readOnlyReason}` : undefined;
}

/** The way to all of a relation's rows, and to one more. */
export function RelatedLinks({ related, mayAdd }: Props): ReactNode {
  const { resource, total, params, fillsForm, join } = related;
  const count = total ? formatTotal(total) : "";
  return (
    <div className="-mr-2 flex shrink-0 items-center gap-1">
      {total?.count === 0 || !params ? (
        <span className="px-2 text-muted">{total?.count === 0 ? "None" : count}</span>
      ) : (
        <ButtonLink variant="ghost" size="small" href={resourcePath(resource.name, params)}>
          Show all {count}
        </ButtonLink>
      )}
      {mayAdd && join?.add && (
        <AddToJoin table={resource.name} label={related.label} noun={join.noun.one} {...join.add} />
      )}
      {mayAdd && !join?.add && params && fillsForm && (
        <ChangeLink
          variant="ghost"
          size="icon"
          aria-label={`New ${resource.noun.one}`}
          title={`New ${resource.noun.one}`}
          href={`${resourcePath(resource.name)}/new?${new URLSearchParams(params)}`}
        >
          <Plus />
        </ChangeLink>
      )}
    </div>
  );
}
