import { useState, type ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Button, IconButton } from "@/components/ui/button";
import { Plus, Cross } from "@/components/ui/icons";
import { Select, Textarea } from "@/components/ui/input";
import { arrayLiteral, parseArray, type Elements } from "@/db/array-text";
import type { Field } from "@/lib/records/types";
import type { EditProps, FieldType, ShowProps } from "./field-type";
import { raw } from "./raw";
import { Toggle } from "./toggle";

export const array: FieldType = { Show: ShowArray, Edit: EditArray, operators: ["contains", "empty", "filled"] };

const mostElements = 200;

/** Nested and very long arrays stay text, as do those whose type may part its elements by something other than a comma. */
function elementsOf(field: Field, text: string): Elements | undefined {
  const elements = field.elementKind === "other" ? undefined : parseArray(text || "{}");
  return elements && elements.length <= mostElements ? elements : undefined;
}

function ShowArray(props: ShowProps): ReactNode {
  const elements = elementsOf(props.field, props.text);
  if (!elements) return <raw.Show {...props} />;
  if (elements.length === 0) return <span className="text-muted">none</span>;
  return (
    <span className={props.roomy ? "flex flex-wrap gap-1" : "space-x-1"}>
      {elements.map((element, index) => (
        <Badge key={index} className={props.roomy ? "h-auto! min-h-5 max-w-full whitespace-pre-wrap!" : undefined}>
          {element || <i>{element === null ? "NULL" : "empty"}</i>}
        </Badge>
      ))}
    </span>
  );
}

function EditArray(props: EditProps): ReactNode {
  const { field, text, onChange, control } = props;
  const [asText] = useState(() => !elementsOf(field, text));
  if (asText) return <raw.Edit {...props} />;
  const elements = parseArray(text || "{}") ?? [];
  const set = (index: number, element: string | null): void => onChange(arrayLiteral(elements.with(index, element)));

  return (
    <div
      role="group"
      aria-label={field.label}
      aria-describedby={control["aria-describedby"]}
      className="flex flex-col gap-1.5"
    >
      {elements.map((element, index) => {
        const name = `${field.label} ${index + 1}`;
        const shared = { "aria-label": name, value: element ?? "", className: "flex-1" };
        return (
          <div key={index} className="flex items-center gap-1">
            {field.enumValues ? (
              <Select {...shared} onChange={(event) => set(index, event.target.value)}>
                {element === null && <option value="">NULL</option>}
                {field.enumValues.map((value) => (
                  <option key={value} value={value}>
                    {value}
                  </option>
                ))}
              </Select>
            ) : (
              <Textarea
                {...shared}
                rows={1}
                placeholder={element === null ? "NULL" : "Empty text"}
                onChange={(event) => set(index, event.target.value)}
              />
            )}
            <Toggle
              label={`Set NULL for ${name}`}
              pressed={element === null}
              onClick={() => set(index, element === null ? (field.enumValues?.[0] ?? "") : null)}
            >
              {element === null ? "NULL" : "Set NULL"}
            </Toggle>
            <IconButton label={`Remove ${name}`} onClick={() => onChange(arrayLiteral(elements.toSpliced(index, 1)))}>
              <Cross />
            </IconButton>
          </div>
        );
      })}
      <div className="flex items-center gap-3">
        <Button
          id={control.id}
          size="small"
          aria-label={`Add to ${field.label}`}
          onClick={() => onChange(arrayLiteral([...elements, field.enumValues?.[0] ?? ""]))}
        >
          <Plus /> Add
        </Button>
        {elements.length === 0 && (
          <span className="text-xs text-muted">{text ? "An empty list" : props.placeholder}</span>
        )}
      </div>
    </div>
  );
}
