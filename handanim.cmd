@echo off
rem On Windows, double-click this to set handanim up and open its window.
setlocal
rem Each is tried, because "python" may be only a link to the Microsoft Store.
set "PYTHON="
py -3 -c "pass" >nul 2>&1 && set "PYTHON=py -3"
if not defined PYTHON python -c "pass" >nul 2>&1 && set "PYTHON=python"
if not defined PYTHON (
    echo handanim needs Python. Install Python 3.14 from python.org, and open this again.
    pause
    exit /b 1
)
%PYTHON% "%~dp0run" %*
set "STATUS=%ERRORLEVEL%"
rem After a double click, the console would close before the error could be read.
if not "%STATUS%"=="0" if "%~1"=="" pause
exit /b %STATUS%
