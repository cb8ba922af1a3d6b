"use client";

import type { ReactNode } from "react";
import { ParamSelect } from "@/components/data-table/param-select";
import type { Address } from "@/components/data-table/use-address";
import { useResources } from "@/components/shell/resources";
import { Input } from "@/components/ui/input";
import { TimeRange } from "./time-range";

export type Choices = Record<"actors" | "applications", string[]>;

export function ChangeFilters({ address, actors, applications }: Choices & { address: Address }): ReactNode {
  const resources = useResources();
  const key = address.params.get("key") ?? "";
  const named = (names: string[]): [string, string][] => names.map((name) => [name, name]);
  // A key means nothing in another table.
  const withoutKey: Address = { ...address, change: (changes) => address.change({ ...changes, key: undefined }) };
  return (
    <>
      <ParamSelect
        address={withoutKey}
        param="table"
        label="Table"
        any="Any table"
        choices={resources.map(({ name, label }) => [name, label])}
      />
      {address.params.has("table") && (
        <form
          onSubmit={(event) => {
            event.preventDefault();
            address.change({ key: String(new FormData(event.currentTarget).get("key")) });
          }}
        >
          <Input key={key} name="key" aria-label="Key" placeholder="Any key" defaultValue={key} className="w-36" />
        </form>
      )}
      <ParamSelect address={address} param="actor" label="Actor" any="By anyone" choices={named(actors)} />
      {(applications.length > 0 || address.params.has("application")) && (
        <ParamSelect
          address={address}
          param="application"
          label="Application"
          any="Any application"
          choices={named(applications)}
        />
      )}
      <TimeRange address={address} />
    </>
  );
}
