import type { ReactNode } from "react";

interface Props {
  label: string;
  /** An empty heading marks the column of buttons. */
  headings: string[];
  /** Plain `<tr>` and `<td>` elements. */
  children: ReactNode;
}

/** A short table with no sorting or selection. It renders on the server; for more, see `DataTable`. */
export function Table({ label, headings, children }: Props): ReactNode {
  return (
    <div tabIndex={0} className="relative overflow-x-auto -outline-offset-2">
      <table aria-label={label} className="w-full text-left [&_td]:h-10 [&_td]:px-4 [&_td]:py-1.5">
        <thead>
          <tr>
            {headings.map((heading, index) => (
              <th key={index} scope="col" className="h-8 px-4 text-xs font-medium whitespace-nowrap text-muted">
                {heading || <span className="sr-only">Actions</span>}
              </th>
            ))}
          </tr>
        </thead>
        <tbody className="*:border-t">{children}</tbody>
      </table>
    </div>
  );
}
