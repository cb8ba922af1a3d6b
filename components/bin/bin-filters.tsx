"use client";

import { X } from "lucide-react";
import type { ReactNode } from "react";
import { DayRange } from "@/components/data-table/day-range";
import { ParamSelect } from "@/components/data-table/param-select";
import { SearchBox } from "@/components/data-table/search-box";
import type { Address } from "@/components/data-table/use-address";
import { useResources } from "@/components/shell/resources";
import { Button } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/input";

export const filterParams = ["q", "resource", "actor", "from", "to", "held", "batch"];

export function BinFilters({
  address,
  actors,
  ofResource,
}: {
  address: Address;
  actors: string[];
  ofResource?: boolean;
}): ReactNode {
  const resources = useResources().filter((resource) => !resource.readOnly);
  const batch = address.params.get("batch");
  return (
    <>
      <SearchBox label="Search the bin" address={address} />
      {!ofResource && (
        <ParamSelect
          address={address}
          param="resource"
          label="Resource"
          any="Any resource"
          choices={resources.map(({ name, label }) => [name, label])}
        />
      )}
      <ParamSelect
        address={address}
        param="actor"
        label="Discarded by"
        any="By anyone"
        choices={actors.map((actor) => [actor, actor])}
      />
      <DayRange address={address} />
      <Checkbox
        className="px-1"
        checked={address.params.has("held")}
        onChange={(event) => address.change({ held: event.target.checked ? "1" : undefined })}
      >
        Held
      </Checkbox>
      {batch && (
        <Button
          size="small"
          aria-label={`Remove the filter: batch ${batch}`}
          onClick={() => address.change({ batch: undefined })}
        >
          Batch {batch} <X />
        </Button>
      )}
    </>
  );
}
