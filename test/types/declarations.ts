// The built package's declarations as one text that changes only when the API does.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';

const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));

/** Each entry's specifier, with its built files. */
export const ENTRIES = Object.entries(exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => ({ specifier: name + path.slice(1), ...target.import }));

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

const print = (node) =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^declare /, '')
    // A union on one long line would hide which member went.
    .replace(/^type \w+ = [^(<\n].{120,}$/, (line) => line.replaceAll(' | ', '\n    | '));

/** The statements of the package itself that declare a symbol, through any import. */
function statementsOf(checker, symbol) {
  const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  return (target.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter(({ parent }) => parent && ts.isSourceFile(parent) && ts.isExternalModule(parent))
    .filter(({ parent }) => resolve(parent.fileName).startsWith(resolve('dist')));
}

/** What each entry exports, then the declarations of those names and of all that they reach, sorted by name. */
export function declarations() {
  const program = ts.createProgram(
    ENTRIES.map(({ types }) => types),
    { types: [], target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.NodeNext },
  );
  const checker = program.getTypeChecker();
  const names = new Map();
  const reach = (symbol) => {
    for (const statement of statementsOf(checker, symbol)) {
      if (names.has(statement)) continue;
      names.set(statement, (statement.name ?? statement.declarationList.declarations[0].name).text);
      visit(statement);
    }
  };
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(symbol);
    if (ts.isTupleTypeNode(node)) ts.setEmitFlags(node, ts.EmitFlags.SingleLine);
    ts.forEachChild(node, visit);
  };

  const exported = new Map();
  for (const { specifier, types } of ENTRIES) {
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)));
    exported.set(specifier, symbols.map(({ name }) => name).sort());
    symbols.forEach(reach);
  }
  // The sort is stable, so overloads keep their order, which callers depend on.
  const sorted = [...names].sort(([, a], [, b]) => Number(a > b) - Number(a < b));
  return { exported, statements: sorted.map(([statement]) => print(statement)) };
}
