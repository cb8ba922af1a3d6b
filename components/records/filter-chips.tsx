import type { ReactNode } from "react";
import { Toolbar } from "@/components/data-table/toolbar";
import type { Address } from "@/components/data-table/use-address";
import { Button } from "@/components/ui/button";
import { Cross } from "@/components/ui/icons";
import { formatDate } from "@/components/ui/time-text";
import { filterParam } from "@/lib/records/address";
import { takesValue } from "@/lib/records/list-terms";
import type { Filter } from "@/lib/records/query";
import type { RecordPage, ResourceView } from "@/lib/records/types";
import { operatorWords } from "./operator-words";

interface Props {
  resource: ResourceView;
  filters: Filter[];
  address: Address;
  page?: RecordPage;
}

export function FilterChips({ resource, filters, address, page }: Props): ReactNode {
  if (filters.length === 0) return null;

  function remove(filter: Filter): void {
    const name = filterParam(filter);
    address.change({ [name]: address.params.getAll(name).filter((value) => !filter.values.includes(value)) });
  }

  return (
    <Toolbar>
      {filters.map((filter, index) => {
        const words = inWords(filter, resource, page);
        return (
          <button
            key={index}
            type="button"
            aria-label={`Remove the filter: ${words}`}
            onClick={() => remove(filter)}
            className="flex h-7 max-w-full items-center gap-1.5 rounded-md bg-accent-soft px-2 hover:brightness-95"
          >
            <span className="truncate">{words}</span>
            <Cross className="size-3.5 shrink-0 text-muted" />
          </button>
        );
      })}
      {filters.length > 1 && (
        <Button
          variant="ghost"
          size="small"
          onClick={() => address.change(Object.fromEntries(filters.map((filter) => [filterParam(filter), undefined])))}
        >
          Clear filters
        </Button>
      )}
    </Toolbar>
  );
}

function inWords({ on, operator, values }: Filter, resource: ResourceView, page: RecordPage | undefined): string {
  if (operator === "has" || operator === "lacks") {
    const label = resource.children.find((child) => child.name === on)?.label ?? on;
    return `${operator === "has" ? "Has" : "Has no"} ${label.toLowerCase()}`;
  }
  const field = resource.fields.find((each) => each.name === on);
  const cells = page?.rows.map((row) => row.cells[page.columns.indexOf(on)]);
  const spell = (value: string): string => {
    if (field?.kind === "boolean") return /^t/i.test(value) ? "yes" : "no";
    return (
      cells?.find((cell) => cell?.text === value || cell?.link?.key === value)?.link?.label ??
      (field?.kind === "text" ? value : formatDate(value))
    );
  };
  return `${field?.label ?? on} ${operatorWords[operator]} ${takesValue(operator) ? values.map(spell).join(", ") : ""}`.trim();
}
