@echo off
rem The `profdesk` command of an installed app. It runs the app's own binary as Node.
setlocal
set ELECTRON_RUN_AS_NODE=1
"%~dp0..\..\profdesk.exe" "%~dp0..\app.asar\dist\cli.cjs" %*
