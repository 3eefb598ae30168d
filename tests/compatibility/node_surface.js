// Prints the exports of the Node client in the given folder, in the form that surface.py describes.
const { join } = require("node:path");

const folder = process.argv[2];
const ts = require(join(folder, "node_modules", "typescript"));
const entry = join(folder, require(join(folder, "package.json")).main.replace(/^dist(.*)js$/, "src$1ts"));
const program = ts.createProgram([entry], { noLib: true, types: [], strict: true });
const checker = program.getTypeChecker();

const required = (node) => (node.questionToken || node.initializer || node.dotDotDotToken ? {} : { required: true });
const parametersOf = ([signature]) =>
  signature
    ? Object.fromEntries(signature.parameters.map((item, n) => [`argument ${n + 1}`, required(item.valueDeclaration)]))
    : null;

const surface = {};
for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const members = () => checker.getDeclaredTypeOfSymbol(symbol).getProperties();
  surface[exported.name] = null;
  if (symbol.declarations?.[0].getSourceFile().fileName.includes("/generated/")) continue; // `buf breaking` holds these
  if (symbol.flags & ts.SymbolFlags.Class) {
    surface[exported.name] = parametersOf(checker.getTypeOfSymbol(symbol).getConstructSignatures());
    for (const member of members()) {
      if (ts.getCombinedModifierFlags(member.valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier) continue;
      surface[`${exported.name}.${member.name}`] = parametersOf(checker.getTypeOfSymbol(member).getCallSignatures());
    }
  } else if (symbol.flags & ts.SymbolFlags.Interface) {
    surface[exported.name] = Object.fromEntries(members().map((item) => [item.name, required(item.valueDeclaration)]));
  }
}
console.log(JSON.stringify(surface));
