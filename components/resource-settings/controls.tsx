import type { ComponentProps, ReactNode } from "react";
import { IconButton } from "@/components/ui/button";
import { Field, TextField } from "@/components/ui/field";
import { ArrowLeft, Cross } from "@/components/ui/icons";
import { Checkbox, Select } from "@/components/ui/input";
import { lockedHint, type Setting } from "./draft";

interface Labelled<Value> {
  label: string;
  hint?: ReactNode;
  setting: Setting<Value>;
}

/** Left blank, it is not set. */
export function TextSetting({ setting, hint, ...props }: Labelled<string> & ComponentProps<"input">): ReactNode {
  return (
    <TextField
      maxLength={200}
      {...props}
      hint={setting.locked ? lockedHint : hint}
      disabled={setting.locked}
      value={setting.value ?? ""}
      onChange={({ target: { value } }) => setting.set(value.trim() ? value : undefined)}
    />
  );
}

/** It is stored only where it differs from what is `usual`. */
export function TickSetting({
  label,
  hint,
  setting,
  usual = false,
}: Labelled<boolean> & { usual?: boolean }): ReactNode {
  return (
    <Checkbox
      disabled={setting.locked}
      checked={setting.value ?? usual}
      onChange={({ target: { checked } }) => setting.set(checked === usual ? undefined : checked)}
    >
      <span className="font-medium">{label}</span>{" "}
      <span className="block text-xs text-muted">{setting.locked ? lockedHint : hint}</span>
    </Checkbox>
  );
}

/** Some columns, in the order in which they were chosen. */
export function ColumnsSetting({ label, hint, setting, among }: Labelled<string[]> & { among: string[] }): ReactNode {
  const { value: chosen = [], locked } = setting;
  const set = (names: string[]): void => setting.set(names.length > 0 ? names : undefined);
  return (
    <Field label={label} hint={locked ? lockedHint : hint}>
      {(control) => (
        <div className="flex flex-wrap items-center gap-1.5">
          {chosen.map((name, at) => (
            <span key={name} className="flex min-h-8 max-w-full items-center rounded-md border bg-subtle pr-0.5 pl-2">
              <span className="truncate pr-1.5">{name}</span>
              {!locked && at > 0 && (
                <IconButton
                  label={`Move ${name} forward`}
                  onClick={() => set(chosen.toSpliced(at, 1).toSpliced(at - 1, 0, name))}
                >
                  <ArrowLeft />
                </IconButton>
              )}
              {!locked && (
                <IconButton label={`Remove ${name}`} onClick={() => set(chosen.toSpliced(at, 1))}>
                  <Cross />
                </IconButton>
              )}
            </span>
          ))}
          <Select
            {...control}
            className="w-40"
            disabled={locked}
            value=""
            onChange={({ target }) => set([...chosen, target.value])}
          >
            <option value="">Add a column…</option>
            <Options names={among.filter((name) => !chosen.includes(name))} />
          </Select>
        </div>
      )}
    </Field>
  );
}

/** `also` is the chosen one, which may no longer be among the others. */
export function Options({ names, also }: { names: string[]; also?: string }): ReactNode {
  return [...new Set([...names, ...(also ? [also] : [])])].map((name) => (
    <option key={name} value={name}>
      {name}
    </option>
  ));
}
