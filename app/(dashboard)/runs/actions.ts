"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { cancelRun } from "@/lib/runs/runs";
import { action } from "@/lib/runtime/request";

export const cancel = action(z.string(), (current, id) => cancelRun(current, id).finally(refresh));
