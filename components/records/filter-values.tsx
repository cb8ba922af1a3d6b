"use client";

import type { ReactNode } from "react";
import type { EditProps, FieldType } from "@/components/fields/field-type";
import { fieldTypes } from "@/components/fields/field-types";
import { RecordPicker } from "@/components/fields/record-picker";
import { Field, TextareaField, TextField } from "@/components/ui/field";
import { Checkbox } from "@/components/ui/input";
import type { Field as RecordField } from "@/lib/records/types";

const inputTypes: Partial<Record<RecordField["kind"], string>> = {
  date: "date",
  timestamp: "date",
  timestamptz: "date",
  time: "time",
};

interface Props {
  resource: string;
  field: RecordField;
  condition: FieldType["operators"][number];
  values: string[];
  onChange: (values: string[]) => void;
}

/** The inputs for what a filter compares with. */
export function FilterValues({ resource, field, condition, values, onChange }: Props): ReactNode {
  const [first = "", second = ""] = values;
  const plain = { type: inputTypes[field.kind] ?? "text", autoComplete: "off", maxLength: 2000 };

  if (condition === "between") {
    return (
      <div className="grid grid-cols-2 gap-2">
        <TextField {...plain} label="From" value={first} onChange={(event) => onChange([event.target.value, second])} />
        <TextField
          {...plain}
          label="Up to"
          value={second}
          onChange={(event) => onChange([first, event.target.value])}
        />
      </div>
    );
  }
  if (condition === "in" && field.enumValues) {
    return (
      <fieldset aria-label="Values" className="flex flex-col gap-1.5">
        {field.enumValues.map((value) => (
          <Checkbox
            key={value}
            checked={values.includes(value)}
            onChange={({ target }) =>
              onChange(target.checked ? [...values, value] : values.filter((other) => other !== value))
            }
          >
            {value}
          </Checkbox>
        ))}
      </fieldset>
    );
  }
  if (condition === "in") {
    return (
      <TextareaField
        label="Values"
        hint="One on each line."
        className="min-h-20"
        value={values.join("\n")}
        onChange={(event) => onChange(event.target.value.split("\n"))}
      />
    );
  }
  if (!field.refersTo && field.kind !== "enum" && field.kind !== "boolean") {
    return <TextField {...plain} label="Value" value={first} onChange={(event) => onChange([event.target.value])} />;
  }
  const { Edit } = fieldTypes[field.kind];
  return (
    <Field label="Value">
      {(control) => {
        const edit: EditProps = { field, control, text: first, placeholder: "", onChange: (text) => onChange([text]) };
        return field.refersTo ? <RecordPicker {...edit} resource={resource} /> : <Edit {...edit} />;
      }}
    </Field>
  );
}
