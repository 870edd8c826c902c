// Reads {language: text} as JSON, and prints {language: [[word, scope], …]} as VS Code's tokenizer has them.

const fs = require("node:fs");
const path = require("node:path");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");
const { grammars } = require("../package.json").contributes;

async function main() {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async (scope) => {
      const file = path.join(__dirname, "..", grammars.find((each) => each.scopeName === scope).path);
      return textmate.parseRawGrammar(fs.readFileSync(file, "utf8"), file);
    },
  });
  const found = {};
  for (const [language, text] of Object.entries(JSON.parse(fs.readFileSync(0, "utf8")))) {
    const grammar = await registry.loadGrammar(grammars.find((each) => each.language === language).scopeName);
    let state = textmate.INITIAL;
    found[language] = text.split("\n").flatMap((line) => {
      const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
      state = ruleStack;
      return tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes.at(-1)]);
    });
  }
  console.log(JSON.stringify(found));
}

main();
