import type { ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { Input } from "@/components/ui/input";
import type { FieldType, ShowProps } from "./field-type";

export const number: FieldType = {
  Show: ShowNumber,
  // Not type="number", whose arrows and wheel pass the value through a float.
  Edit: ({ text, placeholder, onChange, control }) => (
    <Input
      {...control}
      value={text}
      placeholder={placeholder}
      autoComplete="off"
      onChange={(event) => onChange(event.target.value.trim())}
    />
  ),
  operators: ["is", "not", "between", "in", "empty", "filled"],
};

/** Only money is formatted: a year or a code with a thousands separator would be wrong. */
function ShowNumber({ field, text }: ShowProps): ReactNode {
  const { currency } = useViewer();
  if (!field.money || !/^-?\d{1,30}(\.\d{1,20})?$/.test(text)) return text;
  const places = text.split(".")[1]?.length ?? 0;
  const format = moneyFormat(currency, places);
  // Given text, it keeps every digit.
  return <span title={text}>{format.format(text as `${number}`)}</span>;
}

/** To make a format takes a hundred times as long as to use it. */
const formats = new Map<string, Intl.NumberFormat>();

function moneyFormat(currency: string | undefined, places: number): Intl.NumberFormat {
  const name = `${currency} ${places}`;
  const digits = { minimumFractionDigits: places, maximumFractionDigits: places };
  const format =
    formats.get(name) ?? new Intl.NumberFormat("en", { style: currency ? "currency" : "decimal", currency, ...digits });
  formats.set(name, format);
  return format;
}
