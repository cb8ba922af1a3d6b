"use client";

import { clsx } from "clsx";
import { Dialog as Radix } from "radix-ui";
import { useRef, type ReactNode } from "react";
import { IconButton } from "./button";
import { Cross } from "./icons";

const centred = "inset-x-3 top-[8dvh] mx-auto max-h-[84dvh] rounded-xl border";
const shapes = {
  normal: `${centred} max-w-lg`,
  wide: `${centred} max-w-2xl`,
  panel: "inset-y-0 right-0 w-full max-w-xl border-l",
};

interface Props {
  title: ReactNode;
  description?: ReactNode;
  shape?: keyof typeof shapes;
  /** The button that opens it. Without one it is open while it is rendered, and `onClose` should unmount it. */
  trigger?: ReactNode;
  /** Lets the owner of a dialog with a trigger close it. */
  open?: boolean;
  onOpenChange?: (open: boolean) => void;
  /** Its work has been sent. To close it would look like a cancel and stop nothing, so it stays open. */
  busy?: boolean;
  onClose?: () => void;
  footer?: ReactNode;
  children?: ReactNode;
}

export function Dialog({ title, description, shape = "normal", trigger, footer, ...props }: Props): ReactNode {
  const opener = useRef<Element>(null);
  const content = useRef<HTMLDivElement>(null);

  function change(open: boolean): void {
    if (props.busy) return;
    props.onOpenChange?.(open);
    if (!open) props.onClose?.();
  }

  function takeFocus(event: Event): void {
    event.preventDefault();
    opener.current = document.activeElement;
    const first = content.current?.querySelector<HTMLElement>("form :is(input, select, textarea):enabled");
    // On a phone the keyboard would cover what the dialog has to say.
    (first && !matchMedia("(pointer: coarse)").matches ? first : content.current)?.focus();
  }

  // Radix returns the focus only to its own trigger, and most dialogs open from a row or a shortcut.
  function returnFocus(event: Event): void {
    if (trigger) return;
    event.preventDefault();
    if (opener.current instanceof HTMLElement) opener.current.focus();
  }

  return (
    <Radix.Root open={props.open ?? (trigger ? undefined : true)} onOpenChange={change}>
      {trigger && <Radix.Trigger asChild>{trigger}</Radix.Trigger>}
      <Radix.Portal>
        <Radix.Overlay className="fixed inset-0 z-40 bg-black/30 dark:bg-black/60" />
        <Radix.Content
          ref={content}
          onOpenAutoFocus={takeFocus}
          onCloseAutoFocus={returnFocus}
          {...(description ? {} : { "aria-describedby": undefined })}
          className={clsx("fixed z-40 flex flex-col bg-raised shadow-2xl outline-none", shapes[shape])}
        >
          <div className="flex items-start gap-3 px-5 pt-4 pb-3">
            <div className="min-w-0 flex-1">
              <Radix.Title className="line-clamp-2 text-base font-semibold wrap-anywhere">{title}</Radix.Title>
              {description && <Radix.Description className="mt-0.5 text-muted">{description}</Radix.Description>}
            </div>
            <Radix.Close asChild>
              <IconButton label="Close" disabled={props.busy} className="-mr-2">
                <Cross />
              </IconButton>
            </Radix.Close>
          </div>
          <div
            tabIndex={0}
            className="flex min-h-0 flex-1 flex-col gap-4 overflow-y-auto px-5 pt-1 pb-5 -outline-offset-2 *:shrink-0"
          >
            {props.children}
          </div>
          {footer && <div className="flex flex-wrap justify-end gap-2 border-t px-5 py-3">{footer}</div>}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}
