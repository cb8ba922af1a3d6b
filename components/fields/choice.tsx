import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Check } from "@/components/ui/icons";
import { Select } from "@/components/ui/input";
import type { EditProps, FieldType, ShowProps } from "./field-type";
import { stateTone } from "./state-tone";

export const boolean: FieldType = {
  Show: ({ text }) =>
    text.startsWith("t") ? (
      <span>
        <Check className="mr-1 inline size-3.5 align-[-2px] text-success" />
        Yes
      </span>
    ) : (
      <span className="text-muted">No</span>
    ),
  Edit: (props) => (
    <Choice
      {...props}
      choices={[
        ["true", "Yes"],
        ["false", "No"],
      ]}
    />
  ),
  operators: ["is", "empty", "filled"],
};

export const enumeration: FieldType = {
  Show: State,
  Edit: (props) => <Choice {...props} choices={props.field.enumValues?.map((value) => [value, value]) ?? []} />,
  operators: ["is", "not", "in", "empty", "filled"],
};

export function State({ field, text }: ShowProps): ReactNode {
  return (
    <Badge title={text} tone={stateTone(text, field.enumValues)}>
      {text.replaceAll("_", " ")}
    </Badge>
  );
}

function Choice({
  text,
  placeholder,
  onChange,
  control,
  choices,
}: EditProps & { choices: [string, string][] }): ReactNode {
  return (
    <Select
      {...control}
      value={text}
      className={text ? undefined : "text-muted!"}
      onChange={(event) => onChange(event.target.value)}
    >
      {!text && <option value="">{placeholder || "Choose…"}</option>}
      {choices.map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </Select>
  );
}
