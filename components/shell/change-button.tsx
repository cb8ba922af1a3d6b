"use client";

import type { ComponentProps, ReactNode } from "react";
import { Button, ButtonLink } from "@/components/ui/button";
import { useViewer } from "./viewer";

/** A button that changes something. Read-only mode disables it. */
export function ChangeButton({ disabled, ...props }: ComponentProps<typeof Button>): ReactNode {
  return <Button disabled={useViewer().readOnly || disabled} {...props} />;
}

/** A link to a form. Read-only mode disables it. */
export function ChangeLink({
  href,
  ...props
}: Pick<ComponentProps<typeof Button>, "variant" | "size" | "aria-label" | "title" | "children"> & {
  href: string;
}): ReactNode {
  return useViewer().readOnly ? <Button disabled {...props} /> : <ButtonLink href={href} {...props} />;
}
