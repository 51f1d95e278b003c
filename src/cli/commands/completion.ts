import { command, subcommand } from "../command.ts";
import { complete } from "../completion/candidates.ts";
import { SCRIPTS } from "../completion/scripts.ts";

const SHELLS = ["bash", "zsh", "fish"] as const;

export const completion = command({
  usage: SHELLS.join("|"),
  description: "Prints a script that completes dtspm's commands, options and the names of typings.",
  options: { candidates: { description: "Complete the words that follow --, for the scripts", hidden: true } },
  examples: [
    ['eval "$(dtspm completion bash)"', "In ~/.bashrc"],
    ['eval "$(dtspm completion zsh)"', "In ~/.zshrc, after compinit"],
    ["dtspm completion fish | source", "In ~/.config/fish/config.fish"],
  ],
  completes: SHELLS,
  async run({ candidates, cwd }, { positionals }) {
    if (candidates) {
      // A broken project is for the command itself to report, not for the Tab key.
      const data = await complete(positionals, cwd).catch(() => ({ kind: "words", candidates: [] }));
      const lines = [data.kind, ...data.candidates.map((parts) => parts.filter(Boolean).join("\t"))];
      return { data, lines: [], raw: `${lines.join("\n")}\n` };
    }
    const shell = await subcommand("completion", positionals.join(" "), SHELLS);
    return { data: { shell, script: SCRIPTS[shell] }, lines: [], raw: SCRIPTS[shell] };
  },
});
