"use client";

import type { ReactNode } from "react";
import { useActorChoices } from "@/components/activity/person";
import { ParamSelect } from "@/components/data-table/param-select";
import { resourceChoices } from "@/components/data-table/resource-select";
import type { Address } from "@/components/data-table/use-address";
import { useResources } from "@/components/shell/resources";
import { Input } from "@/components/ui/input";
import { TimeRange } from "./time-range";

export type Choices = Record<"actors" | "applications", string[]>;

export function ChangeFilters({ address, actors, applications }: Choices & { address: Address }): ReactNode {
  const resources = useResources();
  const actorChoices = useActorChoices(actors);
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
        choices={resourceChoices(resources)}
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
      <ParamSelect address={address} param="actor" label="Actor" any="By anyone" choices={actorChoices} />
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
