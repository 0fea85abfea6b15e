#include "base/system.h"

void (*dv_system_function(const wchar_t *dll, const char *name))(void)
{
    HMODULE module = LoadLibraryExW(dll, NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
    return module ? (void (*)(void))GetProcAddress(module, name) : NULL;
}

Word dv_trim(const char *text, size_t length)
{
    static const char stray[] = " \t\r\n\"";
    for (; length && strchr(stray, *text); length--)
        text++;
    while (length && strchr(stray, text[length - 1]))
        length--;
    return (Word){ text, (int)length };
}

// Not _strnicmp, which follows the host's locale.
bool dv_word_is(Word word, const char *name)
{
    for (int i = 0; i < word.length; i++, name++) {
        char letter = word.text[i];
        if (*name != (letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter))
            return false;
    }
    return !*name;
}

D3D11VkResult dv_setting(const char *variable, char *value)
{
    char text[SETTING_SIZE] = "";
    DWORD length = GetEnvironmentVariableA(variable, text, sizeof(text));
    *value = 0;
    if (length >= sizeof(text))
        return FAIL(INVALID, "%s is longer than %d characters", variable, SETTING_SIZE - 1);
    Word word = dv_trim(text, length);
    snprintf(value, SETTING_SIZE, "%.*s", word.length, word.text);
    return D3D11VK_OK;
}

FILETIME dv_from_now(ULONGLONG milliseconds)
{
    // Negative means from now, in units of 100 ns.
    ULARGE_INTEGER due = { .QuadPart = 0 - milliseconds * 10000 };
    return (FILETIME){ due.LowPart, due.HighPart };
}

void dv_end_timer(PTP_TIMER timer)
{
    SetThreadpoolTimer(timer, NULL, 0, 0);
    WaitForThreadpoolTimerCallbacks(timer, TRUE);
    CloseThreadpoolTimer(timer);
}
