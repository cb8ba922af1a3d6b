"use client";

import { clsx } from "clsx";
import { useState, useTransition, type ReactNode, type SubmitEvent } from "react";
import { toast } from "sonner";
import type { Refused, Result } from "@/lib/core/result";
import { attempt } from "./attempt";
import { Button } from "./button";
import { FieldErrors } from "./field";
import { Notice } from "./notice";

interface Props<Value> {
  /** Gets the form's values by name, as text. An unticked checkbox is absent. */
  action: (values: Record<string, string>) => Promise<Result<Value>>;
  submit: string;
  /** The toast that follows success. */
  done?: string;
  onDone?: (value: Value) => void;
  danger?: boolean;
  disabled?: boolean;
  wide?: boolean;
  children?: ReactNode;
}

/** A form that calls a server action. A refusal lands on its field, and what was typed stays. */
export function ActionForm<Value>(props: Props<Value>): ReactNode {
  const [failure, setFailure] = useState<Refused>();
  const [shownOnField, setShownOnField] = useState(false);
  const [pending, startTransition] = useTransition();

  function submit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    if (pending) return;
    const form = event.currentTarget;
    const values = Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value)]));
    startTransition(async () => {
      const result = await attempt(props.action(values));
      setFailure(result.ok ? undefined : result);
      if (!result.ok) {
        const control = form.elements.namedItem(Object.keys(result.fields ?? {})[0] ?? "");
        const visible = control instanceof HTMLElement && control.hasAttribute("aria-invalid");
        setShownOnField(visible);
        if (visible) control.focus();
        return;
      }
      if (props.done) toast.success(props.done);
      props.onDone?.(result.value);
    });
  }

  return (
    // POST, so that a submission before the page's scripts have loaded puts no password in the address.
    <form method="post" onSubmit={submit} className="flex flex-col gap-4">
      <FieldErrors value={failure?.fields}>{props.children}</FieldErrors>
      {failure && !shownOnField && <Notice tone="warning">{failure.message}</Notice>}
      <Button
        type="submit"
        variant={props.danger ? "danger" : "primary"}
        pending={pending}
        disabled={props.disabled}
        className={clsx(!props.wide && "self-start")}
      >
        {props.submit}
      </Button>
    </form>
  );
}
