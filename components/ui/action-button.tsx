"use client";

import { useTransition, type ComponentProps, type ReactNode } from "react";
import { toast } from "sonner";
import type { Result } from "@/lib/core/result";
import { attempt } from "./attempt";
import { Button } from "./button";

type Props<Value> = ComponentProps<typeof Button> & {
  /** From a server component, pass `someAction.bind(null, input)`. */
  action: () => Promise<Result<Value>>;
  /** The toast that follows success. */
  done?: string;
  onDone?: (value: Value) => void;
};

/** A button that calls a server action, and shows a refusal as a toast. */
export function ActionButton<Value>({ action, done, onDone, ...props }: Props<Value>): ReactNode {
  const [pending, startTransition] = useTransition();

  async function run(): Promise<void> {
    const result = await attempt(action());
    if (!result.ok) return void toast.warning(result.message);
    if (done) toast.success(done);
    onDone?.(result.value);
  }

  return <Button {...props} pending={pending} onClick={() => startTransition(run)} />;
}
