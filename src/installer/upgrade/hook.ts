import { parseJsonObject } from "../../support/json.ts";
import { removeMembers, setProperty } from "../../support/json-edit.ts";
import { stringEntries } from "../../support/records.ts";

const HOOK = String.raw`node -e "[^"]*" \|\| dtspm install --hook`;
const ALONE = new RegExp(`^${HOOK}$`);
const BEFORE_OTHERS = new RegExp(String.raw`\(${HOOK}\) && (.*)$`, "s");

/** The text of a package.json with the user's own scripts alone. A hook that they have rewritten is theirs. */
export function withoutHook(text: string, file: string): string {
  const { scripts } = parseJsonObject(text, file, "E_PACKAGE_JSON");
  const emptied = stringEntries(scripts).flatMap(([event, script]) => (ALONE.test(script) ? [event] : []));
  if (emptied.length > 0 && emptied.length === Object.keys(scripts ?? {}).length)
    return removeMembers(text, [], ["scripts"]);
  let result = emptied.length > 0 ? removeMembers(text, ["scripts"], emptied) : text;
  for (const [event, script] of stringEntries(scripts).filter(([, it]) => BEFORE_OTHERS.test(it)))
    result = setProperty(
      result,
      ["scripts", event],
      script.replace(BEFORE_OTHERS, (_hook, rest: string) => unbracketed(rest)),
    );
  return result;
}

/** The hook put brackets around commands such as `husky || true`, which would have swallowed its failure. */
function unbracketed(commands: string): string {
  const inner = /^\( (.*) \)$/s.exec(commands)?.[1];
  return inner !== undefined && /\|\||;/.test(inner) && !/[#\n]|;\s*$/.test(inner) ? inner : commands;
}
