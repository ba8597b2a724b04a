@echo off
rem Runs each program here, and says what failed.
cd /d "%~dp0"
call :clean
mkdir box
mkdir outside
echo secret>outside\secret
mklink /J box\way-out outside >nul 2>&1

set failed=0
for %%p in (programs\*.exe) do call :check %%~np
call :clean
exit /b %failed%

:check
set name=%1
set expected=0
if "%name:~0,5%"=="trap-" set expected=134
programs\%name%.exe >output 2>&1 <nul
set status=%errorlevel%
if %status%==%expected% echo passed: %name%& goto :eof
if %status%==77 echo NOT TESTED: %name%& goto :eof
echo FAILED: %name%, with status %status%
type output
set failed=1
goto :eof

:clean
if exist box\way-out rmdir box\way-out
if exist box rmdir /s /q box
if exist outside rmdir /s /q outside
if exist output del output
goto :eof
