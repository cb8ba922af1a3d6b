import type { ReactNode } from "react";
import { useResources, type KnownResource } from "@/components/shell/resources";
import { ParamSelect } from "./param-select";
import type { Address } from "./use-address";

/** Filters by the parameter `resource`. */
export function ResourceSelect({ address, onlyWritable }: { address: Address; onlyWritable?: boolean }): ReactNode {
  const resources = useResources().filter(({ readOnly }) => !(onlyWritable && readOnly));
  return (
    <ParamSelect
      address={address}
      param="resource"
      label="Resource"
      any="Any resource"
      choices={resourceChoices(resources)}
    />
  );
}

/** By the alphabet, with those that are out of the way last. */
export function resourceChoices(resources: KnownResource[]): [name: string, label: string][] {
  return resources
    .toSorted((a, b) => Number(Boolean(a.aside)) - Number(Boolean(b.aside)) || a.label.localeCompare(b.label, "en"))
    .map(({ name, label }) => [name, label]);
}
