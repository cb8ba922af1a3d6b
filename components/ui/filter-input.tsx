import type { ReactNode } from "react";
import { Input } from "./input";

interface Props {
  label: string;
  value: string;
  onChange: (value: string) => void;
  className?: string;
}

/** Narrows a list that is in the browser already. To search on the server, see `SearchBox`. */
export function FilterInput({ label, onChange, ...props }: Props): ReactNode {
  return (
    <Input
      type="search"
      aria-label={label}
      placeholder={label}
      onChange={({ target }) => onChange(target.value)}
      {...props}
    />
  );
}
