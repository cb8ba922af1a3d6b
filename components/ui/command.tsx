import { Command } from "cmdk";
import type { ComponentProps, ReactNode } from "react";
import { Search } from "./icons";

export function CommandInput(props: ComponentProps<typeof Command.Input>): ReactNode {
  return (
    <div className="flex shrink-0 items-center gap-2 border-b px-3">
      <Search className="size-3.5 shrink-0 text-muted" />
      <Command.Input
        maxLength={200}
        className="h-10 min-w-0 flex-1 outline-none placeholder:text-muted pointer-coarse:text-[16px]"
        {...props}
      />
    </div>
  );
}

export function CommandItem({
  note,
  children,
  ...props
}: ComponentProps<typeof Command.Item> & { note?: string }): ReactNode {
  return (
    <Command.Item
      className="flex h-8 cursor-pointer items-center gap-3 rounded-md px-2 data-[selected=true]:bg-hover"
      {...props}
    >
      <span className="truncate">{children}</span>{" "}
      <span className="ml-auto max-w-1/2 shrink-0 truncate text-xs text-muted">{note}</span>
    </Command.Item>
  );
}

interface NoteProps {
  problem?: string;
  loading: boolean;
  empty: boolean;
  incomplete?: boolean;
}

/** The state of a search on the server, when there is anything to say of it. */
export function CommandNote({ problem, loading, empty, incomplete }: NoteProps): ReactNode {
  const slow = incomplete && "A very large table took too long to search. Try the key, or the whole title.";
  return (
    <p role="status" className="px-3 py-2.5 text-muted empty:hidden">
      {problem ?? (loading ? empty && "Searching…" : slow || (empty && "Nothing found. Try other words, or the key."))}
    </p>
  );
}
