import { useState, type ReactNode } from "react";
import { Input, Textarea } from "@/components/ui/input";
import { State } from "./choice";
import type { EditProps, FieldType, ShowProps } from "./field-type";
import { linkTarget } from "./link-target";

export const text: FieldType = {
  Show: ShowText,
  Edit: EditText,
  operators: ["contains", "is", "not", "in", "empty", "filled"],
};

const stateName = /^[\p{L}\d_-]+( [\p{L}\d_-]+){0,2}$/u;

function ShowText(props: ShowProps): ReactNode {
  const { field, text, roomy, cut } = props;
  if (field.state && text.length <= 30 && stateName.test(text)) return <State {...props} />;
  const title = !roomy && text.length > 40 ? text : undefined;
  const href = cut ? undefined : linkTarget(text);
  if (!href && !roomy && !title) return text;
  if (!href)
    return (
      <span className={roomy ? "whitespace-pre-wrap" : undefined} title={title}>
        {text}
      </span>
    );
  return (
    <a
      {...{ href, title }}
      target={href === text ? "_blank" : undefined}
      rel="noopener noreferrer"
      className="underline decoration-line-strong underline-offset-2 hover:text-accent hover:decoration-accent"
    >
      {text}
    </a>
  );
}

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
