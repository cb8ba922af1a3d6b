import type { ReactNode } from "react";
import { Select } from "@/components/ui/input";
import { useMostShown } from "@/components/ui/use-most-shown";
import type { Address } from "./use-address";

interface Props {
  address: Address;
  param: string;
  label: string;
  /** The choice that filters nothing, such as "Anyone". */
  any: string;
  choices: [value: string, label: string][];
}

/** Filters by one parameter of the address. */
export function ParamSelect({ address, param, label, any, choices }: Props): ReactNode {
  const value = address.params.get(param) ?? "";
  const most = useMostShown();
  const options = new Map([["", any], ...choices.filter(([choice], place) => place < most || choice === value)]);
  if (!options.has(value)) options.set(value, value);
  return (
    <Select
      aria-label={label}
      className="w-36"
      value={value}
      onChange={(event) => address.change({ [param]: event.target.value })}
    >
      {[...options].map(([choice, words]) => (
        <option key={choice} value={choice}>
          {words}
        </option>
      ))}
    </Select>
  );
}
