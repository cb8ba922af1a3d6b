import { useState, type ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { Input } from "@/components/ui/input";
import { Time } from "@/components/ui/time";
import { formatDate, formatInstant, parseInstant } from "@/components/ui/time-text";
import type { EditProps, FieldType } from "./field-type";
import { fromLocalTime, toLocalTime } from "./local-time";
import { raw } from "./raw";

const operators: FieldType["operators"] = ["between", "is", "empty", "filled"];

export const date: FieldType = {
  Show: ({ text }) => <span title={text}>{formatDate(text)}</span>,
  Edit: (props) => <Picker {...props} type="date" local={/^\d{4}-\d\d-\d\d$/.exec(props.text)?.[0]} />,
  operators,
};

export const time: FieldType = {
  Show: ({ text }) => text,
  Edit: (props) => <Picker {...props} type="time" local={/^(?!24)\d\d:\d\d:\d\d/.exec(props.text)?.[0]} />,
  operators,
};

/** It has no time zone, so it is shown and edited as it is stored. */
export const timestamp: FieldType = {
  Show({ text }) {
    if (isPlainDate(text)) return <span title={text}>{formatDate(text.slice(0, 10))}</span>;
    const clock = parseInstant(text);
    return <span title={text}>{clock ? formatInstant(clock, "UTC") : text}</span>;
  },
  Edit: (props) => <Picker {...props} type="datetime-local" local={toLocalTime(props.text, "UTC")} />,
  operators,
};

/** Many schemas keep plain dates in a `timestamp` column. */
export function isPlainDate(text: string): boolean {
  return /^\d{4}-\d\d-\d\d 00:00:00$/.test(text);
}

export const timestamptz: FieldType = {
  Show: ({ text, roomy }) => <Time value={text} absolute={roomy || "unless-recent"} />,
  Edit: EditInstant,
  operators,
};

function EditInstant(props: EditProps): ReactNode {
  const { timeZone } = useViewer();
  const toStored = (local: string): string => (local && fromLocalTime(local, timeZone)) ?? `${local} ${timeZone}`;
  return (
    <Picker
      {...props}
      type="datetime-local"
      local={toLocalTime(props.text, timeZone)}
      toStored={toStored}
      note={timeZone}
    />
  );
}

interface PickerProps extends EditProps {
  type: "date" | "time" | "datetime-local";
  /** The value as the browser's control takes it. One that it cannot hold, such as infinity, is edited as text. */
  local: string | undefined;
  toStored?: (local: string) => string;
  note?: string;
}

/** Uncontrolled, because a half-typed date has no value to hand back. Until it is edited, the microseconds stay. */
function Picker({ type, local, toStored = (text) => text, note, ...props }: PickerProps): ReactNode {
  const [first] = useState(props.text ? local : "");
  if (first === undefined) return <raw.Edit {...props} />;
  return (
    <div className="flex flex-wrap items-center gap-x-3 gap-y-1">
      <Input
        {...props.control}
        type={type}
        step={1}
        defaultValue={first}
        onChange={(event) => props.onChange(toStored(event.target.value))}
      />
      <span className="text-xs text-muted">{props.text ? note : props.placeholder}</span>
    </div>
  );
}
