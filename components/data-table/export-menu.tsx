"use client";

import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { Download } from "@/components/ui/icons";
import { Menu, MenuItem } from "@/components/ui/menu";
import type { Format } from "@/lib/transfer/export/table";
import { saveExport } from "./save-export";

const formats: [Format, string][] = [
  ["xlsx", "Excel workbook"],
  ["csv", "CSV"],
  ["json", "JSON"],
];

interface Props {
  path: (format: Format) => string;
  /** Only these records. They are posted, since they may not fit in an address. */
  keys?: string[];
  inSelectionBar?: boolean;
}

/** Downloads everything that a list's filters match, not just its page. */
export function ExportMenu({ path, keys, inSelectionBar }: Props): ReactNode {
  const trigger = inSelectionBar ? (
    <Button size="small">
      <Download /> Export
    </Button>
  ) : (
    <Button variant="ghost" className="px-2!">
      <Download /> <span className="max-xl:sr-only">Export</span>
    </Button>
  );
  return (
    <Menu trigger={trigger}>
      {formats.map(([format, label]) => (
        <MenuItem key={format} onSelect={() => void saveExport(path(format), keys)}>
          {label}
        </MenuItem>
      ))}
    </Menu>
  );
}
