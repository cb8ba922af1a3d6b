"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { action } from "@/lib/runtime/request";
import { accessChange, readLockableColumns, saveAccess } from "@/lib/settings/access";

export const setAccess = action(accessChange, (current, input) => saveAccess(current, input).then(refresh));

export const lockableColumns = action(z.string(), readLockableColumns);
