import type { ReactNode } from "react";
import { useResources } from "@/components/shell/resources";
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
      choices={resources.map(({ name, label }) => [name, label])}
    />
  );
}
