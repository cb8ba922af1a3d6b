import { Textarea } from "@/components/ui/input";
import type { FieldType } from "./field-type";

/** Any type at all, as PostgreSQL spells it. */
export const raw: FieldType = {
  Show: ({ text, roomy }) => <span className={`font-mono text-xs ${roomy ? "whitespace-pre-wrap" : ""}`}>{text}</span>,
  Edit: ({ text, placeholder, onChange, control }) => (
    <Textarea
      {...control}
      rows={1}
      value={text}
      placeholder={placeholder}
      spellCheck={false}
      className="font-mono"
      onChange={(event) => onChange(event.target.value)}
    />
  ),
  operators: ["is", "not", "contains", "in", "empty", "filled"],
};
