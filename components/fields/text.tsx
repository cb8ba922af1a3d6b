import { useState, type ReactNode } from "react";
import { Input, Textarea } from "@/components/ui/input";
import type { EditProps, FieldType } from "./field-type";

export const text: FieldType = {
  Show: ({ text, roomy }) => (
    <span className={roomy ? "whitespace-pre-wrap" : undefined} title={!roomy && text.length > 40 ? text : undefined}>
      {text}
    </span>
  ),
  Edit: EditText,
  operators: ["contains", "is", "not", "in", "empty", "filled"],
};

const holdsProse = /description|body|note|comment|message|content|summary|bio|text/i;

function EditText({ field, text, placeholder, onChange, control }: EditProps): ReactNode {
  // Chosen once, so that the control does not change under the user's hands. An <input> would drop line breaks.
  const [long] = useState(() => text.length > 80 || holdsProse.test(field.name));
  const Control = long || /[\r\n]/.test(text) ? Textarea : Input;
  // A <textarea> reports every line break as LF, whatever it was given.
  const lineBreak = text.includes("\r\n") ? "\r\n" : "\n";
  return (
    <Control
      {...control}
      value={text}
      placeholder={placeholder}
      autoComplete="off"
      className={Control === Textarea ? "min-h-16" : undefined}
      onChange={(event) => onChange(event.target.value.replaceAll("\n", lineBreak))}
    />
  );
}
