// Starts `annexa lsp` for rule files and calculations, and again when its setting changes.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const documentSelector = [{ language: "annexa-rules" }, { language: "annexa-calc" }];
let client;

async function stop() {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) await stopping.stop();
}

async function restart() {
  await stop();
  if (!vscode.workspace.isTrusted) return;
  const command = vscode.workspace.getConfiguration("annexa").get("program");
  client = new LanguageClient("annexa", "Annexa", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    const message = `Cannot start "${command} lsp". Install Annexa with its lsp extra, and give its path in the setting annexa.program.`;
    vscode.window.showErrorMessage(message, "Open the setting").then((chosen) => {
      if (chosen) vscode.commands.executeCommand("workbench.action.openSettings", "annexa.program");
    });
  }
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration("annexa") && restart()),
  );
  return restart();
};

exports.deactivate = stop;
