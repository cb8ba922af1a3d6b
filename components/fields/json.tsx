import { useState, type ReactNode } from "react";
import { Json } from "@/components/ui/json";
import { indentJson } from "@/components/ui/json-text";
import type { EditProps, FieldType } from "./field-type";
import { raw } from "./raw";

export const json: FieldType = {
  Show: (props) =>
    props.roomy && props.text.length > 40 ? (
      <Json text={props.text} label={props.field.label} />
    ) : (
      <raw.Show {...props} />
    ),
  Edit: EditJson,
  operators: ["contains", "empty", "filled"],
};

/** `jsonb` keeps no spacing, so it can be laid out for editing. `json` keeps its text, and is edited as it is. */
function EditJson(props: EditProps): ReactNode {
  const [original] = useState(props.text);
  const [edited, setEdited] = useState(false);
  const laidOut = !edited && props.field.type === "jsonb" ? indentJson(original) : props.text;
  function change(text: string): void {
    setEdited(true);
    props.onChange(text);
  }
  return <raw.Edit {...props} text={laidOut} onChange={change} />;
}
