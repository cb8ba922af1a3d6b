import type { ReactNode } from "react";
import type { ControlProps } from "@/components/ui/field";
import type { Operator } from "@/lib/records/list-terms";
import type { Field } from "@/lib/records/types";

export interface ShowProps {
  field: Field;
  /** PostgreSQL's text, never empty. */
  text: string;
  /** On a record's page there is room for all of it. In a table it has one line. */
  roomy: boolean;
  /** `text` is only the start of the value. */
  cut?: boolean;
}

export interface EditProps {
  field: Field;
  /** Empty while the value is NULL or the default, which the placeholder then names. */
  text: string;
  placeholder: string;
  onChange: (text: string) => void;
  control: ControlProps;
}

/** How one kind of column is shown, edited and filtered. */
export interface FieldType {
  Show: (props: ShowProps) => ReactNode;
  Edit: (props: EditProps) => ReactNode;
  operators: (Operator | "between")[];
}
